/*
 * Runs a program as if the kernel had only one version of the GPIO interface.
 *
 *   gpio-filter only-v1 COMMAND...   Version 2 gets EINVAL, as from a kernel before 5.10.
 *   gpio-filter only-v2 COMMAND...   A call of version 1 kills the program.
 */
#include <errno.h>
#include <linux/filter.h>
#include <linux/gpio.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

/* The calls on a chip. Without them, no line of that version can be had. */
static const unsigned int V1[] = { GPIO_GET_LINEINFO_IOCTL, GPIO_GET_LINEINFO_WATCH_IOCTL,
				   GPIO_GET_LINEHANDLE_IOCTL, GPIO_GET_LINEEVENT_IOCTL };
static const unsigned int V2[] = { GPIO_V2_GET_LINEINFO_IOCTL, GPIO_V2_GET_LINEINFO_WATCH_IOCTL,
				   GPIO_V2_GET_LINE_IOCTL, GPIO_V2_LINE_SET_VALUES_IOCTL };

int main(int count, char **arguments)
{
	if (count < 3)
		return 2;
	int is_old = !strcmp(arguments[1], "only-v1");
	const unsigned int *barred = is_old ? V2 : V1;
	struct sock_filter steps[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_ioctl, 0, 5),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args[1])),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, barred[0], 4, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, barred[1], 3, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, barred[2], 2, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, barred[3], 1, 0),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
		BPF_STMT(BPF_RET | BPF_K,
			 is_old ? SECCOMP_RET_ERRNO | EINVAL : SECCOMP_RET_KILL_PROCESS),
	};
	struct sock_fprog filter = { sizeof(steps) / sizeof(steps[0]), steps };

	if (!prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) &&
	    !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter))
		execvp(arguments[2], arguments + 2);
	perror("gpio-filter");
	return 1;
}
