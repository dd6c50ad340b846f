/* Kernels whose hits, page walks, branches and stores can be counted by hand. It runs the one that its
 * argument names, between HMTRACE_START and HMTRACE_STOP. */
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

#include "hmtrace/hmtrace.h"

enum { lines = 2048, line_words = 8, page_words = 512 };

/* Regions 1 to 3 of tests/capture/records.h. */
static volatile uint64_t* const a = (uint64_t*)0x31000000;
static volatile uint64_t* const b = (uint64_t*)0x32000000;
static volatile uint64_t* const c = (uint64_t*)0x33000000;
static volatile uint64_t sink;

/* Each of the three is a miss. */
static void two_sources(void) {
  for (uint64_t i = 0; i < (uint64_t)lines * line_words; i += line_words) sink = a[b[i] + c[i]];
}

/* Four times round 128 KiB. */
static void ring(void) {
  uint64_t at = 0;
  for (int i = 0; i < 4 * lines; ++i) at = b[at];
  sink = at;
}

/* Four times round 64 pages, to a new line of each. */
static void pages(void) {
  for (int round = 0; round < 4; ++round) {
    for (int page = 0; page < 64; ++page) sink = a[page * page_words + round * line_words];
  }
}

/* 10,000 branches on the toss of a coin, each with one store, and no miss until the end. */
static void coins(void) {
  uint64_t seed = 1;
  for (int i = 0; i < 10000; ++i) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    if (seed >> 63) __asm__ volatile("nop");
    sink = seed;
  }
  sink = a[0];
}

/* 400 times round 24 KiB. */
static void* read_table(void* table) {
  for (int i = 0; i < 400 * 384; ++i) sink = ((volatile uint64_t*)table)[(uint64_t)(i % 384) * line_words];
  return NULL;
}

static void two_tables(void) {
  pthread_t other;
  pthread_create(&other, NULL, read_table, (void*)a);
  read_table((void*)b);
  pthread_join(other, NULL);
}

#define KERNEL(name) \
  if (strcmp(argv[1], #name) == 0) kernel = name

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  void (*volatile kernel)(void) = NULL;
  KERNEL(two_sources);
  KERNEL(ring);
  KERNEL(pages);
  KERNEL(coins);
  KERNEL(two_tables);
  if (kernel == NULL) return 2;
  if (mmap((void*)a, 3 << 24, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != a) return 3;
  for (uint64_t line = 0; line < lines; ++line) b[line * line_words] = (line + 1) % lines * line_words;
  HMTRACE_START;
  kernel();
  HMTRACE_STOP;
  return 0;
}
