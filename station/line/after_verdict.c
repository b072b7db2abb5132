/* Runs the command that a file names for after each verdict. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "line/rules.h"

#define LOOK_EVERY_MS 2

struct child {
	pid_t pid;
	int output;          /* its standard output and error; -1 once they are closed */
	char last_line[128]; /* of those, for the warning */
	bool line_ended;
};

static double monotonic_s(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* A session of its own keeps it off the terminal, and makes it a process group. Gives an errno. */
static int prepare(posix_spawnattr_t *attributes, posix_spawn_file_actions_t *actions,
		   const char *folder, int input, int output)
{
	sigset_t none;
	sigset_t all;

	sigemptyset(&none);
	sigfillset(&all);
	posix_spawnattr_setsigmask(attributes, &none);
	posix_spawnattr_setsigdefault(attributes, &all);
	posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK |
						     POSIX_SPAWN_SETSIGDEF);
	if (posix_spawn_file_actions_adddup2(actions, input, STDIN_FILENO) ||
	    posix_spawn_file_actions_adddup2(actions, output, STDOUT_FILENO) ||
	    posix_spawn_file_actions_adddup2(actions, output, STDERR_FILENO) ||
	    posix_spawn_file_actions_addclosefrom_np(actions, STDERR_FILENO + 1) ||
	    posix_spawn_file_actions_addchdir_np(actions, folder))
		return ENOMEM;
	return 0;
}

static int spawn(struct child *child, const struct plan_command *command, int input)
{
	posix_spawn_file_actions_t actions;
	posix_spawnattr_t attributes;
	int ends[2];

	if (pipe2(ends, O_CLOEXEC) != 0)
		return errno;
	child->output = ends[0];
	posix_spawnattr_init(&attributes);
	posix_spawn_file_actions_init(&actions);

	int failure = prepare(&attributes, &actions, command->folder, input, ends[1]);

	if (!failure)
		failure = posix_spawnp(&child->pid, command->argv[0], &actions, &attributes,
				       command->argv, environ);
	posix_spawn_file_actions_destroy(&actions);
	posix_spawnattr_destroy(&attributes);
	close(ends[1]);
	return failure;
}

/* The input is a file in memory: a pipe would hold the station up if the command never read it. */
static int child_start(struct child *child, const struct plan_command *command, const char *json)
{
	const int input = memfd_create("result.json", MFD_CLOEXEC);

	if (input < 0)
		return errno;

	const bool written = dprintf(input, "%s\n", json) >= 0 && lseek(input, 0, SEEK_SET) == 0;
	const int failure = written ? spawn(child, command, input) : errno;

	close(input);
	return failure;
}

static void child_close_output(struct child *child)
{
	if (child->output >= 0)
		close(child->output);
	child->output = -1;
}

static void keep_last_line(struct child *child, char byte)
{
	if (byte == '\n' || byte == '\r') {
		child->line_ended = true;
		return;
	}

	const size_t used = child->line_ended ? 0 : strlen(child->last_line);

	child->line_ended = false;
	if (used + 1 < sizeof(child->last_line)) {
		child->last_line[used] = byte;
		child->last_line[used + 1] = '\0';
	}
}

/* One read takes all that a pipe holds. */
static void child_listen(struct child *child, int wait_ms)
{
	struct pollfd output = { .fd = child->output, .events = POLLIN };
	char bytes[65536];

	if (poll(&output, 1, wait_ms) <= 0)
		return;

	const ssize_t size = read(child->output, bytes, sizeof(bytes));

	if (size == 0)
		child_close_output(child);
	for (ssize_t i = 0; i < size; i++)
		keep_last_line(child, bytes[i]);
}

static enum status child_wait(struct child *child, double timeout_s, struct error *err)
{
	const double deadline_s = monotonic_s() + timeout_s;
	int how = 0;
	pid_t ended;

	while ((ended = waitpid(child->pid, &how, WNOHANG)) == 0 && monotonic_s() < deadline_s)
		child_listen(child, LOOK_EVERY_MS);
	if (ended == 0) {
		kill(-child->pid, SIGKILL);
		waitpid(child->pid, NULL, 0);
		return FAILURE(err, STATUS_STATION, "was ended at its time limit of %g s",
			       timeout_s);
	}
	if (ended < 0)
		return FAILURE(err, STATUS_STATION, "left no exit code: %s", strerror(errno));
	child_listen(child, 0);
	if (WIFSIGNALED(how))
		return FAILURE(err, STATUS_STATION, "was ended by signal %d", WTERMSIG(how));
	if (WEXITSTATUS(how) != 0)
		return FAILURE(err, STATUS_STATION, "exited with code %d", WEXITSTATUS(how));
	return STATUS_OK;
}

static enum status child_run(struct child *child, const struct plan_rules *rules, const char *json,
			     struct error *err)
{
	const int failure = child_start(child, &rules->after_verdict, json);

	if (failure)
		return FAILURE(err, STATUS_STATION, "could not start: %s", strerror(failure));
	return child_wait(child, rules->after_verdict_timeout_s, err);
}

void rules_run_command(const struct plan *plan, const char *json, struct notices *warnings)
{
	const struct plan_command *command = &plan->rules.after_verdict;
	struct child child = { .output = -1 };
	struct error err;

	if (!command->argv)
		return;

	const enum status status = child_run(&child, &plan->rules, json, &err);

	child_close_output(&child);
	if (status != STATUS_OK)
		notices_add(warnings, "command_failed", "after_verdict: %s %s%s%s",
			    command->argv[0], err.message, *child.last_line ? "; it said: " : "",
			    legible(child.last_line).text);
}
