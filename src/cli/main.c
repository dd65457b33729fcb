/* Picks the command, runs it, and turns its outcome into an exit status. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>

#include "base/nearest.h"
#include "cli/arguments.h"
#include "cli/console.h"
#include "cli/help.h"

#define ENTRY(name) extern const struct command name##_command;
#include "commands.inc"
#undef ENTRY

#define ENTRY(name) &name##_command,
const struct command *const commands[] = {
#include "commands.inc"
    NULL,
};

enum { STATUS_SIGNALLED = 128 };

static volatile sig_atomic_t interrupted;

static void note_signal(int number)
{
    interrupted = number;
}

static void catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        sigaction(numbers[i], &(struct sigaction){.sa_handler = note_signal}, NULL);
    signal(SIGTSTP, SIG_IGN); /* a suspended command could not stop its motor */
}

static const struct command *find_command(const char *name, struct error *error)
{
    struct nearest nearest = {.wanted = name};
    for (size_t i = 0; commands[i]; i++) {
        if (strcmp(name, commands[i]->name) == 0)
            return commands[i];
        nearest_offer(&nearest, commands[i]->name);
    }
    nearest_explain(&nearest, "command", error);
    return NULL;
}

static bool asks_for_help(char **words)
{
    for (; *words && strcmp(*words, "--") != 0; words++)
        if (strcmp(*words, "--help") == 0 || strcmp(*words, "-h") == 0)
            return true;
    return false;
}

static bool run_command(const char *name, char **words, const char *folder, struct error *error)
{
    const struct command *command = find_command(name, error);
    if (!command)
        return false;
    if (asks_for_help(words)) {
        help_command(command);
        return true;
    }
    if (command->stops_gently)
        catch_signals();
    struct arguments arguments = {
        .command = command,
        .context = {.folder = folder, .reporter = console_reporter(), .interrupted = &interrupted},
    };
    bool ok = arguments_parse(&arguments, words, error) && command->run(&arguments, error);
    arguments_free(&arguments);
    return ok;
}

static bool run(char **words, struct error *error)
{
    const char *folder = NULL;
    if (words[0] && strncmp(words[0], "--dir=", strlen("--dir=")) == 0) {
        folder = *words++ + strlen("--dir=");
    } else if (words[0] && words[1] && strcmp(words[0], "--dir") == 0) {
        folder = words[1];
        words += 2;
    }

    const char *first = words[0];
    if (!first) {
        help_overview(stderr);
        return fail(error, ERROR_INPUT, "name a command");
    }
    if (strcmp(first, "help") == 0 && words[1])
        return run_command(words[1], (char *[]){"--help", NULL}, folder, error);
    if (strcmp(first, "help") == 0 || strcmp(first, "--help") == 0 || strcmp(first, "-h") == 0)
        help_overview(stdout);
    else if (strcmp(first, "--version") == 0)
        puts("drivebench " DRIVEBENCH_VERSION);
    else
        return run_command(first, words + 1, folder, error);
    return true;
}

int main(int argc, char **argv)
{
    struct error error = {0};
    bool ok = argc > 0 && run(argv + 1, &error);
    if ((fflush(stdout) != 0 || ferror(stdout)) && ok)
        ok = fail(&error, ERROR_INPUT, "cannot write to standard output: %s", strerror(errno));
    if (ok)
        return 0;
    if (error.message[0] != '\0')
        console_error(error.message);
    return error.kind == ERROR_INTERRUPTED ? STATUS_SIGNALLED + interrupted : (int)error.kind;
}
