#include "cli/signals.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

static const int stopping[] = {
	SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2, SIGALRM, SIGXCPU,
};

static bool is_ignored(int number)
{
	struct sigaction action;

	return sigaction(number, NULL, &action) == 0 && action.sa_handler == SIG_IGN;
}

enum status signals_open(struct signals *signals, struct error *err)
{
	sigset_t set;

	sigemptyset(&set);
	for (size_t i = 0; i < COUNT_OF(stopping); i++)
		sigaddset(&set, stopping[i]);
	if (is_ignored(SIGHUP)) /* by nohup; blocking it would make it count again */
		sigdelset(&set, SIGHUP);
	*signals = (struct signals){ .fd = signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC) };
	if (signals->fd < 0)
		return FAILURE(err, STATUS_STATION, "cannot watch signals: %s", strerror(errno));
	pthread_sigmask(SIG_BLOCK, &set, NULL);
	signal(SIGPIPE, SIG_IGN);
	return STATUS_OK;
}

void signals_close(struct signals *signals)
{
	if (signals->fd >= 0)
		close(signals->fd);
	signals->fd = -1;
}

const char *signals_stop_reason(struct signals *signals)
{
	struct signalfd_siginfo info;

	if (!signals->reason[0] && read(signals->fd, &info, sizeof(info)) == sizeof(info)) {
		snprintf(signals->reason, sizeof(signals->reason), "stopped by SIG%s",
			 sigabbrev_np((int)info.ssi_signo));
	}
	return signals->reason[0] ? signals->reason : NULL;
}

void signals_hold_suspension(bool held)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGTSTP);
	sigaddset(&set, SIGTTIN);
	sigaddset(&set, SIGTTOU);
	pthread_sigmask(held ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
}
