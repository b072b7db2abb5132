#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "cli/command.h"

/* Otherwise the next file opened would take a closed stream's number, and be printed into. */
static bool reserve_standard_streams(void)
{
	for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
		if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDONLY) != fd)
			return false;
	}
	return true;
}

int main(int argc, char **argv)
{
	if (!reserve_standard_streams())
		return VERDICT_ERROR;
	signal(SIGXFSZ, SIG_IGN); /* a file size limit is then a write error like any other */
	return command_dispatch((size_t)argc - 1, (const char *const *)argv + 1);
}
