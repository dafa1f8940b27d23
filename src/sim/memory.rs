//! Display memory, which holds noise until it is written.

pub struct Memory<T> {
    cells: Vec<T>,
    written: Vec<bool>,
    noise: fastrand::Rng,
    make_noise: fn(&mut fastrand::Rng) -> T,
}

impl<T: Copy> Memory<T> {
    pub fn new(length: usize, make_noise: fn(&mut fastrand::Rng) -> T) -> Self {
        // A fixed seed makes a replay give the same picture every time.
        let mut noise = fastrand::Rng::with_seed(1);
        let cells = (0..length).map(|_| make_noise(&mut noise)).collect();
        Self { cells, written: vec![false; length], noise, make_noise }
    }

    pub fn get(&self, address: usize) -> T {
        self.cells[address]
    }

    pub fn is_written(&self, address: usize) -> bool {
        self.written[address]
    }

    pub fn unwritten(&self) -> usize {
        self.written.iter().filter(|&&written| !written).count()
    }

    pub fn set(&mut self, address: usize, value: T) {
        self.cells[address] = value;
        self.written[address] = true;
    }

    pub fn scramble(&mut self) {
        self.cells.fill_with(|| (self.make_noise)(&mut self.noise));
    }

    pub fn lose(&mut self) {
        self.scramble();
        self.written.fill(false);
    }
}
