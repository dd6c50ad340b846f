// Small programs for the machine's tests. The argument chooses one.
#include <hmtrace.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { mib = 1 << 20, team_size = 8, team_words = 1 << 18 };

static uint64_t next_random(uint64_t state) { return state * 6364136223846793005U + 1442695040888963407U; }

static volatile char* touched(size_t bytes) {
  volatile char* table = malloc(bytes);
  for (size_t at = 0; at < bytes; at += 4096) table[at] = 0;
  return table;
}

// Reads at random from the end of a table.
static void gather(size_t bytes, size_t used_bytes, long reads) {
  volatile char* table = touched(bytes);
  HMTRACE_START;
  uint64_t state = 1;
  for (long i = 0; i < reads; ++i) {
    state = next_random(state);
    (void)table[bytes - 1 - (state >> 33) % used_bytes];
  }
  HMTRACE_STOP;
  free((void*)table);
}

static double sums[team_words];
static double terms[team_words];
static pthread_barrier_t barrier;

static void* add_share(void* member) {
  const size_t share = team_words / team_size;
  for (int round = 0; round < 10; ++round) {
    for (size_t i = (size_t)member * share; i < ((size_t)member + 1) * share; ++i) sums[i] += terms[i]++;
    pthread_barrier_wait(&barrier);
  }
  return NULL;
}

static void team(void) {
  pthread_t members[team_size];
  pthread_barrier_init(&barrier, NULL, team_size);
  for (size_t i = 0; i < team_size; ++i) pthread_create(&members[i], NULL, add_share, (void*)i);
  for (size_t i = 0; i < team_size; ++i) pthread_join(members[i], NULL);
}

int main(int argc, char** argv) {
  if (argc != 2) return 2;
  if (strcmp(argv[1], "gather") == 0) gather(16 * mib, 16 * mib, 100000);
  if (strcmp(argv[1], "late") == 0) gather(64 * mib, 8 * mib, 100000);
  if (strcmp(argv[1], "team") == 0) team();
  return 0;
}
