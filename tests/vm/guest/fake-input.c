/*
 * Stands in for a kernel driver's input device, until it is killed.
 *
 * Usage: fake-input NAME FIFO [slots] [touch] [KEY_CODE...]
 * X runs from 0 to 799 and Y from 0 to 479. The FIFO takes events as "TYPE CODE VALUE".
 */
#include <err.h>
#include <fcntl.h>
#include <linux/uinput.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int device;

static void set(unsigned long request, unsigned long value)
{
	if (ioctl(device, request, value) < 0)
		err(1, "uinput request %lx", request);
}

static void add_axis(int code, int maximum)
{
	struct uinput_abs_setup axis = { .code = code, .absinfo.maximum = maximum };

	set(UI_SET_EVBIT, EV_ABS);
	set(UI_ABS_SETUP, (unsigned long)&axis);
}

int main(int count, char **words)
{
	struct uinput_setup setup = { .id.bustype = BUS_I2C };
	struct input_event event = { 0 };
	FILE *events;

	if (count < 3)
		errx(2, "expected a name and a FIFO");
	device = open("/dev/uinput", O_WRONLY);
	/* Also for writing, so that it does not end with each writer. */
	events = fopen(words[2], "r+");
	if (device < 0 || !events)
		err(1, "open");
	set(UI_SET_EVBIT, EV_KEY);
	for (char **word = words + 3; *word; word++) {
		if (!strcmp(*word, "slots")) {
			add_axis(ABS_MT_SLOT, 4);
			add_axis(ABS_MT_TRACKING_ID, 65535);
			add_axis(ABS_MT_POSITION_X, 799);
			add_axis(ABS_MT_POSITION_Y, 479);
		} else if (!strcmp(*word, "touch")) {
			add_axis(ABS_X, 799);
			add_axis(ABS_Y, 479);
			set(UI_SET_KEYBIT, BTN_TOUCH);
			set(UI_SET_PROPBIT, INPUT_PROP_DIRECT);
		} else {
			set(UI_SET_KEYBIT, atoi(*word));
		}
	}
	snprintf(setup.name, sizeof(setup.name), "%s", words[1]);
	set(UI_DEV_SETUP, (unsigned long)&setup);
	set(UI_DEV_CREATE, 0);
	while (fscanf(events, "%hu %hu %d", &event.type, &event.code, &event.value) == 3)
		if (write(device, &event, sizeof(event)) < 0)
			err(1, "write");
	errx(1, "expected TYPE CODE VALUE");
}
