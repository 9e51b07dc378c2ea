//go:build cobol

// The handler's entry point, and the end of the run. libcob sends no CLOSE when a
// program stops or dies, so the files are closed at exit, and before a fatal signal.

#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "handler.h"

static const int fatal_signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM, SIGSEGV, SIGBUS, SIGFPE};

static struct sigaction libcob_actions[NSIG];
static pid_t process;
static pthread_t program;
static volatile sig_atomic_t in_go, postponed, finished;
static sem_t finish_wanted, finish_done;

static void at_exit(void) {
	if (finished || in_go || getpid() != process)
		return;
	finished = 1;
	vsdisk_enter();
	int failed = vsdiskFinish();
	vsdisk_leave();
	if (failed) {
		fflush(NULL);
		_exit(1);
	}
}

// Go cannot be called from a signal handler, so a thread stands by to do it.
static void *finisher(void *unused) {
	while (sem_wait(&finish_wanted) != 0)
		;
	vsdiskFinish();
	sem_post(&finish_done);
	return unused;
}

static void on_signal(int number) {
	int fault = number == SIGSEGV || number == SIGBUS || number == SIGFPE;
	int in_program = pthread_equal(pthread_self(), program);
	if (!fault && !in_program) {
		pthread_kill(program, number);
		return;
	}
	if (!fault && in_go) {
		postponed = number; // until the verb is whole
		return;
	}
	int can_finish = !finished && !in_go && in_program && getpid() == process;
	finished = 1;
	if (can_finish) {
		sem_post(&finish_wanted);
		while (sem_wait(&finish_done) != 0)
			;
	}
	sigaction(number, &libcob_actions[number], NULL);
	raise(number);
}

static void watch_for_the_end(void) {
	process = getpid();
	program = pthread_self();
	atexit(at_exit);

	pthread_t thread;
	if (sem_init(&finish_wanted, 0, 0) || sem_init(&finish_done, 0, 0) || pthread_create(&thread, NULL, finisher, NULL))
		return;
	struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_RESTART};
	sigfillset(&action.sa_mask);
	for (size_t i = 0; i < sizeof fatal_signals / sizeof *fatal_signals; i++) {
		int number = fatal_signals[i];
		sigaction(number, NULL, &libcob_actions[number]);
		if (libcob_actions[number].sa_handler != SIG_IGN)
			sigaction(number, &action, NULL);
	}
}

void vsdisk_enter(void) {
	if (!process)
		watch_for_the_end();
	in_go = 1;
}

void vsdisk_leave(void) {
	in_go = 0;
	if (postponed)
		raise(postponed);
}

// vsdiskfh is the handler, as cobc's -fcallfh or any other caller of EXTFH knows it.
int vsdiskfh(unsigned char *opcode, FCD3 *fcd) {
	int operation = opcode[0] << 8 | opcode[1];
	int opens = OP_OPEN_INPUT <= operation && operation <= OP_OPEN_EXTEND;
	if (opens && fcd->openMode & OPEN_NOT_OPEN)
		fcd->gcFlags &= ~MF_CALLFH_BYPASS;

	int status = ON_HOST;
	if (fcd->fileOrg != ORG_LINE_SEQ && !(fcd->gcFlags & MF_CALLFH_BYPASS)) {
		vsdisk_enter();
		status = vsdiskPerform(operation, fcd);
		vsdisk_leave();
	}
	if (status == ON_HOST) {
		fcd->gcFlags |= MF_CALLFH_BYPASS;
		return EXTFH(opcode, fcd);
	}
	fcd->fileStatus[0] = '0' + status / 10;
	fcd->fileStatus[1] = '0' + status % 10;
	if (opens && status < 10)
		fcd->openMode = operation - OP_OPEN_INPUT;
	else if (!fcd->fileHandle)
		fcd->openMode = OPEN_NOT_OPEN;
	return 0;
}
