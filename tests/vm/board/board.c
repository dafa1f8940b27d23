// SPDX-License-Identifier: GPL-2.0
/*
 * A fake board for the test guest, because Debian's kernel has no gpio-sim. It needs GPL-only
 * symbols, so unlike the rest of paneld it is GPL-2.0. It is never packaged.
 *
 * It has 32 GPIO lines, two PWM channels and an SPI bus with a sink on chip select 0 and an
 * ADS7846 on 1. Unbinding the driver unplugs them all. In /sys/kernel/debug/board:
 *
 *   log      Everything that reached the devices, in order. A write clears it.
 *   answers  Takes "A,B,...", which reads of the panel get in turn and over again: the bytes on chip
 *            select 0, or the levels of all lines when several are read at once.
 *   touch    Takes the converter's readings, "X Y Z1 Z2". The pen is down while Z1 is not 0.
 */
#include <linux/debugfs.h>
#include <linux/gpio/driver.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>
#include <linux/spi/spi.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#define LOG_BYTES (128 << 20)
#define LONGEST_TEXT 128
#define PEN_LINE 17
#define CONVERTER_CS 1

enum channel { CHANNEL_Y = 1, CHANNEL_Z1 = 3, CHANNEL_Z2 = 4, CHANNEL_X = 5, CHANNELS = 8 };

static DEFINE_SPINLOCK(log_lock);
static char *log_text;
static size_t log_length;
static bool log_overflowed;

static struct gpio_chip gpio;
static unsigned long levels = BIT(PEN_LINE), outputs, irq_enabled, irq_rising, irq_falling;

static struct pwm_chip pwm;
static unsigned int readings[CHANNELS];
static u16 converter_output;

/* The first is the count. */
static int answers[17];
static unsigned int answers_given;

/* Logs the time in nanoseconds, the text, and then the bytes in hex. */
static __printf(3, 4) void record(const void *bytes, size_t count, const char *format, ...)
{
	unsigned long flags;
	va_list arguments;

	spin_lock_irqsave(&log_lock, flags);
	if (log_length + 2 * LONGEST_TEXT + 2 * count > LOG_BYTES) {
		log_overflowed = true;
	} else {
		char *end = log_text + log_length;

		end += sprintf(end, "%llu ", ktime_get_ns());
		va_start(arguments, format);
		end += vscnprintf(end, LONGEST_TEXT, format, arguments);
		va_end(arguments);
		end = bin2hex(end, bytes, count);
		*end++ = '\n';
		log_length = end - log_text;
	}
	spin_unlock_irqrestore(&log_lock, flags);
}

static int line_get(struct gpio_chip *chip, unsigned int line)
{
	return test_bit(line, &levels);
}

static int next_answer(void)
{
	int count = READ_ONCE(answers[0]);

	return count ? answers[1 + answers_given++ % count] : 0;
}

static int lines_get(struct gpio_chip *chip, unsigned long *mask, unsigned long *bits)
{
	*bits = levels;
	if (hweight_long(*mask) > 1) {
		*bits = next_answer();
		record(NULL, 0, "read %lx", *bits);
	}
	return 0;
}

static int line_direction(struct gpio_chip *chip, unsigned int line)
{
	return test_bit(line, &outputs) ? GPIO_LINE_DIRECTION_OUT : GPIO_LINE_DIRECTION_IN;
}

static void lines_set(struct gpio_chip *chip, unsigned long *mask, unsigned long *bits)
{
	set_mask_bits(&levels, *mask, *bits & *mask);
	record(NULL, 0, "gpio %lx %lx", *mask, levels);
}

static void line_set(struct gpio_chip *chip, unsigned int line, int high)
{
	unsigned long mask = BIT(line), bits = high ? mask : 0;

	lines_set(chip, &mask, &bits);
}

static int line_input(struct gpio_chip *chip, unsigned int line)
{
	clear_bit(line, &outputs);
	record(NULL, 0, "input %u", line);
	return 0;
}

static int line_output(struct gpio_chip *chip, unsigned int line, int high)
{
	set_bit(line, &outputs);
	line_set(chip, line, high);
	return 0;
}

static int line_configure(struct gpio_chip *chip, unsigned int line, unsigned long config)
{
	switch (pinconf_to_config_param(config)) {
	case PIN_CONFIG_BIAS_PULL_UP:
		record(NULL, 0, "pull %u up", line);
		return 0;
	case PIN_CONFIG_BIAS_PULL_DOWN:
		record(NULL, 0, "pull %u down", line);
		return 0;
	default:
		return -ENOTSUPP;
	}
}

static void line_irq_mask(struct irq_data *irq)
{
	clear_bit(irq->hwirq, &irq_enabled);
}

static void line_irq_unmask(struct irq_data *irq)
{
	set_bit(irq->hwirq, &irq_enabled);
}

static int line_irq_type(struct irq_data *irq, unsigned int type)
{
	assign_bit(irq->hwirq, &irq_rising, type & IRQ_TYPE_EDGE_RISING);
	assign_bit(irq->hwirq, &irq_falling, type & IRQ_TYPE_EDGE_FALLING);
	return 0;
}

static const struct irq_chip line_irqs = {
	.name = "board",
	.irq_mask = line_irq_mask,
	.irq_unmask = line_irq_unmask,
	.irq_set_type = line_irq_type,
	.flags = IRQCHIP_IMMUTABLE,
};

static int add_gpio(struct device *board)
{
	gpio = (struct gpio_chip){
		/* A Raspberry Pi 4's label, which paneld finds without being told. */
		.label = "pinctrl-bcm2711",
		.owner = THIS_MODULE,
		.parent = board,
		.base = -1,
		.ngpio = 32,
		.get = line_get,
		.get_multiple = lines_get,
		.set = line_set,
		.set_multiple = lines_set,
		.get_direction = line_direction,
		.direction_input = line_input,
		.direction_output = line_output,
		.set_config = line_configure,
		.irq.handler = handle_simple_irq,
	};
	gpio_irq_chip_set_chip(&gpio.irq, &line_irqs);
	return devm_gpiochip_add_data(board, &gpio, NULL);
}

static u8 convert(u8 control)
{
	u8 reply = converter_output >> 8;

	converter_output <<= 8;
	if (control & 0x80)
		converter_output = (readings[(control >> 4) & 7] & 0xfff) << 3;
	return reply;
}

static void spi_select(struct spi_device *device, bool high)
{
	if (device->chip_select == CONVERTER_CS)
		converter_output = 0;
}

static int spi_exchange(struct spi_controller *bus, struct spi_device *device,
			struct spi_transfer *transfer)
{
	const u8 *tx = transfer->tx_buf;
	u8 *rx = transfer->rx_buf;
	unsigned int i;

	record(tx, tx ? transfer->len : 0, "spi %d %u %u ", device->chip_select, device->mode & 3,
	       transfer->speed_hz);
	for (i = 0; i < transfer->len; i++) {
		if (device->chip_select == CONVERTER_CS) {
			u8 reply = convert(tx ? tx[i] : 0);

			if (rx)
				rx[i] = reply;
		} else if (rx) {
			rx[i] = next_answer();
		}
	}
	return 0;
}

static int add_spi(struct device *board)
{
	struct spi_controller *bus = devm_spi_alloc_master(board, 0);
	/* spidev binds to this name. */
	struct spi_board_info chip = { .modalias = "dh2228fv", .max_speed_hz = 32000000 };
	int error;

	if (!bus)
		return -ENOMEM;
	bus->bus_num = 0;
	bus->num_chipselect = 2;
	bus->mode_bits = SPI_CPOL | SPI_CPHA | SPI_CS_HIGH | SPI_NO_CS;
	bus->bits_per_word_mask = SPI_BPW_MASK(8);
	bus->transfer_one = spi_exchange;
	bus->set_cs = spi_select;
	error = devm_spi_register_controller(board, bus);
	for (; !error && chip.chip_select < bus->num_chipselect; chip.chip_select++)
		error = spi_new_device(bus, &chip) ? 0 : -ENODEV;
	return error;
}

static int pwm_record(struct pwm_chip *chip, struct pwm_device *channel,
		      const struct pwm_state *state)
{
	record(NULL, 0, "pwm %u %llu %llu %d %d", channel->hwpwm, state->period, state->duty_cycle,
	       state->polarity, state->enabled);
	return 0;
}

static int add_pwm(struct device *board)
{
	static const struct pwm_ops operations = { .apply = pwm_record, .owner = THIS_MODULE };

	pwm = (struct pwm_chip){ .dev = board, .ops = &operations, .npwm = 2 };
	return devm_pwmchip_add(board, &pwm);
}

static ssize_t log_read(struct file *file, char __user *to, size_t count, loff_t *position)
{
	if (log_overflowed)
		return -EOVERFLOW;
	return simple_read_from_buffer(to, count, position, log_text, READ_ONCE(log_length));
}

static ssize_t log_clear(struct file *file, const char __user *from, size_t count, loff_t *position)
{
	spin_lock_irq(&log_lock);
	log_length = 0;
	log_overflowed = false;
	spin_unlock_irq(&log_lock);
	return count;
}

static ssize_t answers_write(struct file *file, const char __user *from, size_t count,
			     loff_t *position)
{
	char text[200] = "";

	if (count >= sizeof(text) || copy_from_user(text, from, count))
		return -EINVAL;
	get_options(text, ARRAY_SIZE(answers), answers);
	answers_given = 0;
	return count;
}

static ssize_t touch_write(struct file *file, const char __user *from, size_t count,
			   loff_t *position)
{
	char text[48] = "";
	bool lifted;

	if (count >= sizeof(text) || copy_from_user(text, from, count) ||
	    sscanf(text, "%u %u %u %u", &readings[CHANNEL_X], &readings[CHANNEL_Y],
		   &readings[CHANNEL_Z1], &readings[CHANNEL_Z2]) != 4)
		return -EINVAL;
	lifted = !readings[CHANNEL_Z1];
	if (lifted == test_bit(PEN_LINE, &levels))
		return count;
	assign_bit(PEN_LINE, &levels, lifted);
	if (test_bit(PEN_LINE, &irq_enabled) && test_bit(PEN_LINE, lifted ? &irq_rising : &irq_falling))
		generic_handle_domain_irq_safe(gpio.irq.domain, PEN_LINE);
	return count;
}

static int board_probe(struct platform_device *board)
{
	return add_gpio(&board->dev) ?: add_pwm(&board->dev) ?: add_spi(&board->dev);
}

/* There is no exit and no unwinding: the guest is thrown away. */
static int __init board_init(void)
{
	static struct platform_driver driver = { .probe = board_probe, .driver.name = "board" };
	static const struct file_operations log_file = { .read = log_read, .write = log_clear };
	static const struct file_operations answers_file = { .write = answers_write };
	static const struct file_operations touch_file = { .write = touch_write };
	struct dentry *directory = debugfs_create_dir("board", NULL);

	log_text = vmalloc(LOG_BYTES);
	if (!log_text)
		return -ENOMEM;
	debugfs_create_file("log", 0600, directory, NULL, &log_file);
	debugfs_create_file("answers", 0200, directory, NULL, &answers_file);
	debugfs_create_file("touch", 0200, directory, NULL, &touch_file);
	return platform_driver_register(&driver) ?:
	       PTR_ERR_OR_ZERO(platform_device_register_simple("board", PLATFORM_DEVID_NONE, NULL, 0));
}
module_init(board_init);
MODULE_LICENSE("GPL");
