/* Does what its arguments say, in order. A digit N stores once to each of the 20,000 lines of region N, which
 * a test can then count in a trace. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "hmtrace/hmtrace.h"

enum { line_bytes = 64, region_lines = 20000, region_bytes = 1 << 24, region_count = 10 };
static char* const regions = (char*)0x30000000;

static char* region(size_t number) { return regions + number * region_bytes; }

static void* fill(void* start) {
  for (size_t line = 0; line < region_lines; ++line) ((volatile char*)start)[line * line_bytes] = 1;
  return NULL;
}

static void say(const char* text) {
  puts(text);
  fflush(stdout);
}

static void on_child(int signal) {
  (void)signal;
  if (write(STDOUT_FILENO, "SIGCHLD\n", 8) != 8) abort();
}

static void on_fault(int signal, siginfo_t* fault, void* context) {
  (void)signal;
  (void)context;
  const size_t page = (size_t)getpagesize();
  mprotect((char*)fault->si_addr - (size_t)fault->si_addr % page, page, PROT_READ | PROT_WRITE);
}

/* As a collector's write barrier does. The sum is wrong if a register was stale at a fault. */
static void fault_and_resume(void) {
  const struct sigaction action = {.sa_sigaction = on_fault, .sa_flags = SA_SIGINFO};
  sigaction(SIGSEGV, &action, NULL);
  mprotect(region(1), region_bytes, PROT_NONE);
  unsigned long sum = 0;
  for (size_t line = 0; line < region_lines; ++line) {
    sum += line;
    ((volatile char*)region(2))[line * line_bytes] = 1;
    ((volatile char*)region(1))[line * line_bytes] = (char)sum;
    sum += 1;
  }
  printf("%lu\n", sum);
}

/* The last thread starts when the others are over, so Valgrind gives it a used id. */
static void fill_in_threads(void) {
  pthread_t threads[3];
  for (size_t i = 0; i < 2; ++i) pthread_create(&threads[i], NULL, fill, region(2 + i));
  for (size_t i = 0; i < 2; ++i) pthread_join(threads[i], NULL);
  pthread_create(&threads[2], NULL, fill, region(4));
  pthread_join(threads[2], NULL);
}

static void* keep_calling(void* unused) {
  for (;;) usleep(1);
  return unused;
}

/* They are in a system call nearly all the time, and often on their way back from it. */
static void start_callers(void) {
  pthread_t thread;
  for (int i = 0; i < 4; ++i) pthread_create(&thread, NULL, keep_calling, NULL);
  usleep(20000);
}

/* The child goes on with the next word and ends. The parent skips that word. */
static void fork_for(char*** words) {
  if (fork() == 0) {
    (*words)[2] = NULL;
    return;
  }
  int status = 0;
  wait(&status);
  printf("child %d\n", status);
  fflush(stdout);
  ++*words;
}

static void copy_through_kernel(void) {
  const int zero = open("/dev/zero", O_RDWR);
  const size_t bytes = (size_t)region_lines * line_bytes;
  if (read(zero, region(1), bytes) < 0 || write(zero, region(2), bytes) < 0) abort();
}

/* As memory pools do. The last mapping must move to grow. */
static void reserve(void) {
  const size_t bytes = (size_t)64 << 30;
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  char* pools[] = {
      mmap(NULL, bytes, PROT_READ | PROT_WRITE, flags, -1, 0),
      mmap(NULL, 4 * bytes, PROT_READ | PROT_WRITE, flags, -1, 0),
      mremap(mmap(NULL, 4096, PROT_READ | PROT_WRITE, flags, -1, 0), 4096, bytes, MREMAP_MAYMOVE)};
  for (size_t i = 0; i < 3; ++i) {
    if (pools[i] == MAP_FAILED) exit(1);
    fill(pools[i] + bytes - region_bytes);
  }
}

static void unknown_instruction(void) {
#ifdef __x86_64__
  __asm__ volatile(".byte 0x62, 0xf1, 0x7d, 0x48, 0xef, 0xc0"); /* AVX-512 */
#endif
  raise(SIGILL);
}

int main(int argc, char** argv) {
  (void)argc;
  alarm(120); /* so that a test that fails does not hang */
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED | MAP_NORESERVE;
  if (mmap(regions, (size_t)region_count * region_bytes, PROT_READ | PROT_WRITE, flags, -1, 0) != regions)
    abort();
  for (char** words = argv + 1; *words != NULL; ++words) {
    const char* word = *words;
#define ON(name) if (strcmp(word, name) == 0)
    if (word[0] >= '0' && word[0] <= '9') fill(region((size_t)(word[0] - '0')));
    ON("start") HMTRACE_START;
    ON("stop") HMTRACE_STOP;
    ON("fork") fork_for(&words);
    ON("exec") execv(argv[0], words + 1);
    ON("exec-missing")
    say(execl("/no/such/program", "missing", NULL) < 0 && errno == ENOENT ? "ENOENT" : "?");
    ON("threads") fill_in_threads();
    ON("callers") start_callers();
    ON("close") closefrom(0);
    ON("chdir") say(chdir("elsewhere") == 0 ? "moved" : "?");
    ON("watch") signal(SIGCHLD, on_child);
    ON("wait") say(wait(NULL) < 0 && errno == ECHILD ? "ECHILD" : "?");
    ON("reaper") prctl(PR_SET_CHILD_SUBREAPER, 1);
    ON("kernel") copy_through_kernel();
    ON("reserve") reserve();
    ON("barrier") fault_and_resume();
    ON("segv") * (volatile char*)region(region_count) = 1;
    ON("unknown") unknown_instruction();
    ON("hello") say("hello");
    ON("read") getchar();
    ON("pause") pause();
    ON("spin") for (;;) fill(region(9));
    ON("fail") return 7;
  }
  return 0;
}
