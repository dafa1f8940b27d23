/* Runs samples through a chain of the installed tslib's own filter modules.
 * Usage: tslib MODULE.so PARAMETERS [MODULE.so PARAMETERS]...
 * With no module, prints the version. Otherwise
 * reads and writes one "x y pressure" a line, with pressure 0 for no contact. */

#include <dlfcn.h>
#include <stdio.h>
#include <tslib.h>

/* The interface between modules, for which Debian ships no header. */
struct module;
struct operations {
    int (*read)(struct module *, struct ts_sample *, int);
    void *read_multitouch, *finish;
};
struct module {
    void *device;
    struct module *source;
    void *library;
    const struct operations *operations;
};
typedef struct module *(*constructor)(void *device, const char *parameters);

static struct ts_sample pending;
static int is_pending;

static int read_pending(struct module *self, struct ts_sample *samples, int room)
{
    (void)self;
    if (!is_pending || room < 1)
        return 0;
    samples[0] = pending;
    is_pending = 0;
    return 1;
}

int main(int count, char **arguments)
{
    struct operations feed = {.read = read_pending};
    struct module first = {.operations = &feed}, *last = &first;
    if (count == 1)
        return printf("tslib %s\n", ts_libversion()->package_version) < 0;
    for (int at = 1; at + 1 < count; at += 2) {
        void *library = dlopen(arguments[at], RTLD_NOW);
        constructor *create = library ? dlsym(library, "mod_init") : NULL;
        struct module *next = create ? (*create)(NULL, arguments[at + 1]) : NULL;
        if (!next) {
            fprintf(stderr, "cannot load %s\n", arguments[at]);
            return 1;
        }
        next->source = last;
        last = next;
    }

    struct ts_sample shown = {0}, output;
    int x, y;
    unsigned pressure;
    while (scanf("%d %d %u", &x, &y, &pressure) == 3) {
        /* Like evdev, report a release once, and at the last position. */
        is_pending = pressure || pending.pressure;
        pending.pressure = pressure;
        if (pressure) {
            pending.x = x;
            pending.y = y;
        }
        while (last->operations->read(last, &output, 1) == 1)
            shown = output;
        printf("%d %d %u\n", shown.x, shown.y, shown.pressure);
    }
    return 0;
}
