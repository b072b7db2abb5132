#include "cli/signals.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define STOPPING(name)                                                                             \
	{                                                                                          \
		name, "stopped by " #name                                                          \
	}

static const struct {
	int number;
	const char *reason;
} stopping[] = {
	STOPPING(SIGINT),  STOPPING(SIGTERM), STOPPING(SIGHUP),  STOPPING(SIGQUIT),
	STOPPING(SIGUSR1), STOPPING(SIGUSR2), STOPPING(SIGALRM), STOPPING(SIGXCPU),
};

static enum status watch(const sigset_t *set, int *fd, struct error *err)
{
	*fd = signalfd(-1, set, SFD_NONBLOCK | SFD_CLOEXEC);
	if (*fd < 0)
		return FAILURE(err, STATUS_STATION, "cannot watch signals: %s", strerror(errno));
	pthread_sigmask(SIG_BLOCK, set, NULL);
	return STATUS_OK;
}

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
		sigaddset(&set, stopping[i].number);
	if (is_ignored(SIGHUP)) /* by nohup; blocking it would make it count again */
		sigdelset(&set, SIGHUP);
	*signals = (struct signals){ 0 };
	TRY(watch(&set, &signals->fd, err));
	signal(SIGPIPE, SIG_IGN);
	return STATUS_OK;
}

void signals_close(struct signals *signals)
{
	if (signals->fd >= 0)
		close(signals->fd);
	signals->fd = -1;
}

/* The signal is never taken, so every thread finds it and the descriptor stays readable. */
const char *signals_pending_reason(void)
{
	sigset_t pending;

	sigpending(&pending);
	for (size_t i = 0; i < COUNT_OF(stopping); i++) {
		if (sigismember(&pending, stopping[i].number))
			return stopping[i].reason;
	}
	return NULL;
}

const char *signals_stop_reason(struct signals *signals)
{
	const char *reason = signals->reason[0] ? NULL : signals_pending_reason();

	if (reason)
		snprintf(signals->reason, sizeof(signals->reason), "%s", reason);
	return signals->reason[0] ? signals->reason : NULL;
}

void signals_hold_suspension(bool held)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGTSTP);
	sigaddset(&set, SIGTTIN);
	sigaddset(&set, SIGTTOU);
	sigaddset(&set, SIGWINCH);
	pthread_sigmask(held ? SIG_BLOCK : SIG_UNBLOCK, &set, NULL);
}

enum status terminal_signals_open(struct terminal_signals *signals, struct error *err)
{
	sigset_t set;

	sigemptyset(&set);
	sigaddset(&set, SIGTSTP);
	sigaddset(&set, SIGWINCH);
	*signals = (struct terminal_signals){ 0 };
	signals_hold_suspension(true);
	return watch(&set, &signals->fd, err);
}

void terminal_signals_close(struct terminal_signals *signals)
{
	if (signals->fd >= 0)
		close(signals->fd);
	signals->fd = -1;
}

bool terminal_signals_read(struct terminal_signals *signals)
{
	struct signalfd_siginfo info;
	bool resized = false;

	while (read(signals->fd, &info, sizeof(info)) == sizeof(info)) {
		signals->suspension_asked |= info.ssi_signo == SIGTSTP;
		resized |= info.ssi_signo == SIGWINCH;
	}
	return resized;
}

void terminal_signals_suspend(struct terminal_signals *signals)
{
	signals->suspension_asked = false;
	raise(SIGTSTP);
	signals_hold_suspension(false);
}
