// SPDX-License-Identifier: GPL-2.0
/*
 * A fake board for the test guest, because Debian's kernel has no gpio-sim. It needs GPL-only
 * symbols, so unlike the rest of paneld it is GPL-2.0. It is never packaged.
 *
 * It has 32 GPIO lines, two PWM channels, a backlight device, an I2C bus with a sink and an FT6236,
 * and an SPI bus with a sink on chip select 0 and an ADS7846 on 1. Unbinding the driver unplugs
 * them all.
 * In /sys/kernel/debug/board:
 *
 *   log      Everything that reached the devices, in order. A write clears it.
 *   answers  Takes "A,B,...", which reads of the panel get in turn and over again: the bytes on chip
 *            select 0, or the levels of all lines when several are read at once.
 *   touch    Takes the converter's readings, "X Y Z1 Z2". The pen is down while Z1 is not 0.
 *   input    Takes "LINE LEVEL", as from a button.
 *   busy_ms  Unless it is 0, line 24 is the BUSY of e-paper on chip select 0, with D/C on line 25.
 *            Command 20 raises it for this long, or until line 17 resets the chip.
 *   address  Where the I2C sink answers.
 *   ft6236   Takes "REGISTER,A,B,...", values from that register on. It answers once it has an ID.
 */
#include <linux/backlight.h>
#include <linux/debugfs.h>
#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/irq.h>
#include <linux/irqdomain.h>
#include <linux/module.h>
#include <linux/pinctrl/pinconf-generic.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>
#include <linux/spi/spi.h>
#include <linux/uaccess.h>
#include <linux/version.h>
#include <linux/vmalloc.h>

#define LOG_BYTES (128 << 20)
#define LONGEST_TEXT 128
#define PEN_LINE 17
#define BUSY_LINE 24
#define PAPER_DC_LINE 25
#define PAPER_RESET_LINE 17
#define CONVERTER_CS 1
#define FT6236_ADDRESS 0x38
#define FT6236_ID 0xa3

enum channel { CHANNEL_Y = 1, CHANNEL_Z1 = 3, CHANNEL_Z2 = 4, CHANNEL_X = 5, CHANNELS = 8 };

static DEFINE_SPINLOCK(log_lock);
static char *log_text;
static size_t log_length;
static bool log_overflowed;

static struct gpio_chip gpio;
static unsigned long levels = BIT(PEN_LINE), outputs, irq_enabled, irq_rising, irq_falling;

static u32 busy_ms;
static u64 busy_until;

static unsigned int readings[CHANNELS];
static u16 converter_output;

static struct i2c_adapter i2c;
static u8 sink_address = 0x3c;
static u8 ft6236_registers[256], ft6236_pointer;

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
	if (busy_ms && *mask == BIT(BUSY_LINE)) {
		assign_bit(BUSY_LINE, &levels, ktime_get_ns() < busy_until);
		record(NULL, 0, "busy %d", test_bit(BUSY_LINE, &levels));
	}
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
	if (!test_bit(PAPER_RESET_LINE, &levels))
		busy_until = 0;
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
	if (spi_get_chipselect(device, 0) == CONVERTER_CS)
		converter_output = 0;
}

static int spi_exchange(struct spi_controller *bus, struct spi_device *device,
			struct spi_transfer *transfer)
{
	const u8 *tx = transfer->tx_buf;
	u8 *rx = transfer->rx_buf;
	unsigned int i;

	record(tx, tx ? transfer->len : 0, "spi %d %u %u ", spi_get_chipselect(device, 0), device->mode & 3,
	       transfer->speed_hz);
	if (tx && tx[0] == 0x20 && !test_bit(PAPER_DC_LINE, &levels))
		busy_until = ktime_get_ns() + (u64)busy_ms * NSEC_PER_MSEC;
	for (i = 0; i < transfer->len; i++) {
		if (spi_get_chipselect(device, 0) == CONVERTER_CS) {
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

static void ft6236_exchange(struct i2c_msg *message)
{
	unsigned int i;

	if (message->flags & I2C_M_RD) {
		for (i = 0; i < message->len; i++)
			message->buf[i] = ft6236_registers[ft6236_pointer++];
	} else if (message->len) {
		ft6236_pointer = message->buf[0];
		record(message->buf, message->len, "touch ");
	}
}

static int i2c_exchange(struct i2c_adapter *bus, struct i2c_msg *messages, int count)
{
	struct i2c_msg *message;

	for (message = messages; message < messages + count; message++) {
		if (message->addr == FT6236_ADDRESS && ft6236_registers[FT6236_ID]) {
			ft6236_exchange(message);
			continue;
		}
		/* As a Raspberry Pi reports a missing acknowledge. */
		if (message->addr != sink_address || message->flags & I2C_M_RD)
			return -EREMOTEIO;
		record(message->buf, message->len, "i2c %#x ", message->addr);
	}
	return count;
}

static u32 i2c_abilities(struct i2c_adapter *bus)
{
	return I2C_FUNC_I2C | I2C_FUNC_SMBUS_EMUL;
}

static void remove_i2c(void *bus)
{
	i2c_del_adapter(bus);
}

static int add_i2c(struct device *board)
{
	static const struct i2c_algorithm algorithm = {
		.master_xfer = i2c_exchange,
		.functionality = i2c_abilities,
	};

	i2c = (struct i2c_adapter){
		.name = "board",
		.owner = THIS_MODULE,
		.algo = &algorithm,
		.dev.parent = board,
		.nr = 1,
	};
	return i2c_add_numbered_adapter(&i2c) ?: devm_add_action_or_reset(board, remove_i2c, &i2c);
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
#if LINUX_VERSION_CODE < KERNEL_VERSION(6, 12, 0)
	static const struct pwm_ops operations = { .apply = pwm_record, .owner = THIS_MODULE };
	static struct pwm_chip chip;
	struct pwm_chip *pwm = &chip;

	chip = (struct pwm_chip){ .dev = board, .npwm = 2 };
#else
	static const struct pwm_ops operations = { .apply = pwm_record };
	struct pwm_chip *pwm = devm_pwmchip_alloc(board, 2, 0);

	if (IS_ERR(pwm))
		return PTR_ERR(pwm);
#endif
	pwm->ops = &operations;
	return devm_pwmchip_add(board, pwm);
}

static int light_record(struct backlight_device *light)
{
	record(NULL, 0, "light %d", backlight_get_brightness(light));
	return 0;
}

static int add_backlight(struct device *board)
{
	static const struct backlight_ops operations = { .update_status = light_record };
	static const struct backlight_properties properties = {
		.type = BACKLIGHT_RAW,
		.max_brightness = 1000,
		.power = FB_BLANK_POWERDOWN,
	};

	return PTR_ERR_OR_ZERO(devm_backlight_device_register(board, "board", board, NULL,
							      &operations, &properties));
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

static ssize_t ft6236_write(struct file *file, const char __user *from, size_t count,
			    loff_t *position)
{
	/* The first is the count. */
	int numbers[17], i;
	char text[200] = "";

	if (count >= sizeof(text) || copy_from_user(text, from, count))
		return -EINVAL;
	get_options(text, ARRAY_SIZE(numbers), numbers);
	/* So that no transfer sees half of them. */
	i2c_lock_bus(&i2c, I2C_LOCK_SEGMENT);
	for (i = 2; i <= numbers[0]; i++)
		ft6236_registers[(u8)(numbers[1] + i - 2)] = numbers[i];
	i2c_unlock_bus(&i2c, I2C_LOCK_SEGMENT);
	return count;
}

/* Moves an input from outside, and raises its interrupt. */
static void move_input(unsigned int line, bool high)
{
	if (high == test_bit(line, &levels))
		return;
	assign_bit(line, &levels, high);
	if (test_bit(line, &irq_enabled) && test_bit(line, high ? &irq_rising : &irq_falling))
		generic_handle_domain_irq_safe(gpio.irq.domain, line);
}

static ssize_t input_write(struct file *file, const char __user *from, size_t count,
			   loff_t *position)
{
	unsigned int line, level;
	char text[16] = "";

	if (count >= sizeof(text) || copy_from_user(text, from, count) ||
	    sscanf(text, "%u %u", &line, &level) != 2 || line >= gpio.ngpio)
		return -EINVAL;
	move_input(line, level);
	return count;
}

static ssize_t touch_write(struct file *file, const char __user *from, size_t count,
			   loff_t *position)
{
	char text[48] = "";

	if (count >= sizeof(text) || copy_from_user(text, from, count) ||
	    sscanf(text, "%u %u %u %u", &readings[CHANNEL_X], &readings[CHANNEL_Y],
		   &readings[CHANNEL_Z1], &readings[CHANNEL_Z2]) != 4)
		return -EINVAL;
	move_input(PEN_LINE, !readings[CHANNEL_Z1]);
	return count;
}

static int board_probe(struct platform_device *board)
{
	return add_gpio(&board->dev) ?: add_pwm(&board->dev) ?: add_spi(&board->dev) ?:
	       add_i2c(&board->dev) ?: add_backlight(&board->dev);
}

/* There is no exit and no unwinding: the guest is thrown away. */
static int __init board_init(void)
{
	static struct platform_driver driver = { .probe = board_probe, .driver.name = "board" };
	static const struct file_operations log_file = { .read = log_read, .write = log_clear };
	static const struct file_operations answers_file = { .write = answers_write };
	static const struct file_operations touch_file = { .write = touch_write };
	static const struct file_operations input_file = { .write = input_write };
	static const struct file_operations ft6236_file = { .write = ft6236_write };
	struct dentry *directory = debugfs_create_dir("board", NULL);

	log_text = vmalloc(LOG_BYTES);
	if (!log_text)
		return -ENOMEM;
	debugfs_create_file("log", 0600, directory, NULL, &log_file);
	debugfs_create_file("answers", 0200, directory, NULL, &answers_file);
	debugfs_create_file("touch", 0200, directory, NULL, &touch_file);
	debugfs_create_file("input", 0200, directory, NULL, &input_file);
	debugfs_create_file("ft6236", 0200, directory, NULL, &ft6236_file);
	debugfs_create_u32("busy_ms", 0600, directory, &busy_ms);
	debugfs_create_x8("address", 0600, directory, &sink_address);
	return platform_driver_register(&driver) ?:
	       PTR_ERR_OR_ZERO(platform_device_register_simple("board", PLATFORM_DEVID_NONE, NULL, 0));
}
module_init(board_init);
MODULE_LICENSE("GPL");
