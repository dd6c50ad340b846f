/* Threads that work together: `together SHAPE MEANS [STEPS [THREADS]]`. With the means `alone`, one thread
 * does only the work that lies on the shape's critical path, which is the time that any other means should
 * give. */
#include <linux/futex.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "hmtrace/hmtrace.h"

enum { most_threads = 8, table_bytes = 8 << 20 };

static long steps = 20000;
static long rounds = 20;
static long threads = 2;

static void require(int holds) {
  if (!holds) abort();
}

static void compute(long count) {
  unsigned long x = 1;
  for (long i = 0; i < count; ++i) {
    x = x * 6364136223846793005UL + 1;
    __asm__ volatile("" : "+r"(x));
  }
}

/* Few instructions and a long time, so a capture runs it sooner than a machine would. */
static volatile char table[table_bytes];
static void chase(long count) {
  static _Thread_local unsigned long x = 1;
  for (long i = 0; i < count; ++i) x = x * 6364136223846793005UL + 1 + table[(x >> 24) % table_bytes];
}

/* Each thread has a mailbox, which counts what it has been passed. */
static struct mailbox {
  _Alignas(64) atomic_int passed;
  _Alignas(64) int taken;
  int count; /* under the mutex */
  pthread_mutex_t mutex;
  pthread_cond_t filled;
  sem_t semaphore;
  int ends[2];
  int epoll;
  pthread_t thread;
} boxes[most_threads];

static int is_empty(struct mailbox* box) { return box->passed == box->taken; }

static void open_pipe(struct mailbox* box) { require(pipe(box->ends) == 0); }
static void open_pair(struct mailbox* box) { require(socketpair(AF_UNIX, SOCK_STREAM, 0, box->ends) == 0); }
static void open_eventfd(struct mailbox* box) {
  box->ends[0] = dup(box->ends[1] = eventfd(0, EFD_SEMAPHORE));
}
static void open_epoll(struct mailbox* box) {
  open_eventfd(box);
  box->epoll = epoll_create1(0);
  struct epoll_event event = {EPOLLIN | EPOLLET, {box}};
  require(epoll_ctl(box->epoll, EPOLL_CTL_ADD, box->ends[0], &event) == 0);
}
static void open_loopback(struct mailbox* box, int type) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t bytes = sizeof address;
  const int server = socket(AF_INET, type, 0);
  require(bind(server, (struct sockaddr*)&address, bytes) == 0);
  require(getsockname(server, (struct sockaddr*)&address, &bytes) == 0);
  if (type == SOCK_STREAM) require(listen(server, 1) == 0);
  box->ends[1] = socket(AF_INET, type, 0);
  require(connect(box->ends[1], (struct sockaddr*)&address, bytes) == 0);
  box->ends[0] = type == SOCK_STREAM ? accept(server, NULL, NULL) : server;
  setsockopt(box->ends[1], IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
}
static void open_tcp(struct mailbox* box) { open_loopback(box, SOCK_STREAM); }
static void open_udp(struct mailbox* box) { open_loopback(box, SOCK_DGRAM); }

static sigset_t the_signal;
static void ignore(int signal) { (void)signal; }
static void open_signalfd(struct mailbox* box) { box->ends[0] = signalfd(-1, &the_signal, 0); }

static void pass_bytes(struct mailbox* box) { require(write(box->ends[1], &(long){1}, 8) == 8); }
static void pass_signal(struct mailbox* box) { pthread_kill(box->thread, SIGRTMIN); }
static void pass_semaphore(struct mailbox* box) { sem_post(&box->semaphore); }
static void pass_store(struct mailbox* box) { ++box->passed; }
static void pass_futex(struct mailbox* box) {
  ++box->passed;
  syscall(SYS_futex, &box->passed, FUTEX_WAKE_PRIVATE, 1);
}
static void pass_condition(struct mailbox* box) {
  pthread_mutex_lock(&box->mutex);
  ++box->count;
  pthread_mutex_unlock(&box->mutex);
  pthread_cond_signal(&box->filled);
}
static void pass_broadcast(struct mailbox* box) {
  pthread_mutex_lock(&box->mutex);
  ++box->count;
  pthread_cond_broadcast(&box->filled);
  pthread_mutex_unlock(&box->mutex);
}

static void take_bytes(struct mailbox* box) { require(read(box->ends[0], &(long){0}, 8) == 8); }
static void take_poll(struct mailbox* box) {
  poll(&(struct pollfd){box->ends[0], POLLIN, 0}, 1, -1);
  take_bytes(box);
}
static void take_select(struct mailbox* box) {
  fd_set set;
  FD_ZERO(&set);
  FD_SET(box->ends[0], &set);
  select(box->ends[0] + 1, &set, NULL, NULL, NULL);
  take_bytes(box);
}
/* It never reads, as event loops do with the descriptor that only wakes them. */
static void take_epoll(struct mailbox* box) {
  struct epoll_event event;
  require(epoll_wait(box->epoll, &event, 1, -1) == 1);
}
static void take_trying(struct mailbox* box) {
  while (recv(box->ends[0], &(long){0}, 8, MSG_DONTWAIT) != 8) continue;
}
static void take_sigwait(struct mailbox* box) { sigwait(&the_signal, &box->taken); }
static void take_signalfd(struct mailbox* box) {
  struct signalfd_siginfo signal;
  require(read(box->ends[0], &signal, sizeof signal) > 0);
}
static void take_handler(struct mailbox* box) {
  (void)box;
  sigset_t none;
  sigemptyset(&none);
  sigsuspend(&none);
}
static void take_semaphore(struct mailbox* box) { sem_wait(&box->semaphore); }
static void take_futex(struct mailbox* box) {
  while (is_empty(box)) syscall(SYS_futex, &box->passed, FUTEX_WAIT_PRIVATE, box->taken, NULL);
  ++box->taken;
}
static void take_condition(struct mailbox* box) {
  pthread_mutex_lock(&box->mutex);
  while (box->count == 0) pthread_cond_wait(&box->filled, &box->mutex);
  --box->count;
  pthread_mutex_unlock(&box->mutex);
}
static void take_yielding(struct mailbox* box) {
  while (is_empty(box)) sched_yield();
  ++box->taken;
}
static void take_sleeping(struct mailbox* box) {
  while (is_empty(box)) usleep(1000);
  ++box->taken;
}

static const struct means {
  const char* name;
  void (*pass)(struct mailbox*);
  void (*take)(struct mailbox*);
  void (*open)(struct mailbox*);
} all_means[] = {{"pipe", pass_bytes, take_bytes, open_pipe},
                 {"socket", pass_bytes, take_bytes, open_pair},
                 {"tcp", pass_bytes, take_bytes, open_tcp},
                 {"udp", pass_bytes, take_bytes, open_udp},
                 {"eventfd", pass_bytes, take_bytes, open_eventfd},
                 {"poll", pass_bytes, take_poll, open_pipe},
                 {"select", pass_bytes, take_select, open_pipe},
                 {"epoll", pass_bytes, take_epoll, open_epoll},
                 {"trying", pass_bytes, take_trying, open_pair},
                 {"sigwait", pass_signal, take_sigwait, NULL},
                 {"signalfd", pass_signal, take_signalfd, open_signalfd},
                 {"handler", pass_signal, take_handler, NULL},
                 {"semaphore", pass_semaphore, take_semaphore, NULL},
                 {"futex", pass_futex, take_futex, NULL},
                 {"condition", pass_condition, take_condition, NULL},
                 {"broadcast", pass_broadcast, take_condition, NULL},
                 {"yield", pass_store, take_yielding, NULL},
                 {"usleep", pass_store, take_sleeping, NULL}};
static const struct means* means; /* null for `alone` */

static void pass(long to) { means->pass(&boxes[to]); }
static void take(long me) { means->take(&boxes[me]); }

/* Strictly serial: one thread works at a time, and passes on to the next. */
static void ring(long me) {
  for (long round = 0; round < rounds; ++round) {
    if (means == NULL) {
      for (long turn = 0; turn < threads; ++turn) turn == 1 ? chase(steps / 100) : compute(steps);
      continue;
    }
    if (me != 0) take(me);
    me == 1 ? chase(steps / 100) : compute(steps);
    pass((me + 1) % threads);
    if (me == 0) take(0);
  }
}

/* The first thread has a chase done for it, and is busy meanwhile. In a capture the answer is there before it
 * asks, and on a machine long after. */
static void errand(long me) {
  for (long round = 0; round < rounds; ++round) {
    if (means == NULL) {
      chase(steps / 20);
    } else if (me == 1) {
      take(1);
      chase(steps / 20);
      pass(0);
      continue;
    } else {
      pass(1);
      compute(steps);
      take(0);
    }
    compute(4 * steps);
  }
}

/* Two stages side by side. The first is the slower on a machine, and the quicker in a capture. */
static void pipeline(long me) {
  for (long item = 0; item < 5 * rounds; ++item) {
    if (me == 0) chase(steps / 100);
    if (means == NULL) continue;
    me == 0 ? pass(1) : take(1);
    if (me == 1) compute(steps / 2);
  }
}

/* The first thread hands out tasks through one mailbox, and each of the others gets about the same number. */
static void pool(long me) {
  const long workers = threads - 1;
  for (long task = 0; task < 5 * rounds * (me == 0 && means != NULL ? workers : 1); ++task) {
    if (means != NULL) me == 0 ? pass(1) : take(1);
    if (means == NULL || me != 0) compute(steps);
  }
}

/* The first thread waits for two others, of which only the last to finish says so. In a capture that is the
 * one that computes, and on a machine the one that chases. */
static void count_off(long me) {
  static atomic_int unfinished;
  for (long round = 0; round < rounds; ++round) {
    if (means == NULL) {
      chase(steps / 20);
    } else if (me == 0) {
      unfinished = 2;
      pass(1);
      pass(2);
      take(0);
    } else {
      take(me);
      me == 1 ? chase(steps / 20) : compute(steps);
      if (--unfinished == 0) pass(0);
      continue;
    }
    compute(4 * steps);
  }
}

/* Two equal stages, with room for a few items between them. */
static void short_queue(long me) {
  enum { room = 8 };
  static _Alignas(64) atomic_long made;
  static _Alignas(64) atomic_long used;
  for (long item = 0; item < 100 * rounds; ++item) {
    while (means != NULL && (me == 0 ? item - used >= room : item == made)) sched_yield();
    compute(steps);
    atomic_store_explicit(me == 0 ? &made : &used, item + 1, memory_order_release);
  }
}

/* Every thread holds one lock for this share of its work, in hundredths. */
static void locking(long share) {
  const long pieces = 100 * rounds;
  const long copies = means == NULL && share * threads > 100 ? share * threads : 100;
  for (long piece = 0; piece < pieces * copies / 100; ++piece) {
    pthread_mutex_lock(&boxes[0].mutex);
    compute(steps * share / 100);
    pthread_mutex_unlock(&boxes[0].mutex);
    compute(steps * (100 - share) / 100 + piece % 7);
  }
}
static void light_lock(long me) { (void)me, locking(5); }
static void heavy_lock(long me) { (void)me, locking(50); }

/* Two threads share a lock and nothing else. One first chases and then computes, and the other the other way
 * round, so on a machine they are far apart for most of the run. */
static void far_apart(long me) {
  for (long piece = 0; piece < 200 * rounds; ++piece) {
    pthread_mutex_lock(&boxes[0].mutex);
    compute(steps / 10);
    pthread_mutex_unlock(&boxes[0].mutex);
    if ((piece < 100 * rounds) == (me == 0)) chase(steps / 20);
    compute(steps + piece % 7);
  }
}

/* A schedule of OpenMP's: chunks in equal shares, or to whoever asks next. */
static pthread_barrier_t barrier;
static atomic_long next_chunk;
static void dynamic_loop(long me) {
  const long chunks = 32 * threads;
  for (long round = 0; round < rounds; ++round) {
    if (means == NULL) {
      compute(steps * chunks / threads);
      continue;
    }
    while (next_chunk++ < chunks) compute(steps);
    pthread_barrier_wait(&barrier);
    if (me == 0) next_chunk = 0;
    pthread_barrier_wait(&barrier);
  }
}

/* The threads crowd memory together, and end. Then the first scans alone, which they can no longer slow down.
 */
__attribute__((noinline)) static void scan(volatile char* bytes, long count) {
  for (long i = 0; i < count; i += 64) ++bytes[i];
}
__attribute__((noinline)) static void scan_afterwards(void) {
  for (long i = 0; i < table_bytes / 2; i += 64) ++table[i];
}
static void crowd(long me) {
  for (long round = 0; round < 4 && means != NULL; ++round) {
    scan(table + table_bytes / 2 + me * table_bytes / 16, table_bytes / 16);
    pthread_barrier_wait(&barrier);
  }
  if (me == 0) scan_afterwards();
}

static void naps(long me) {
  for (long round = 0; round < 3 && me == 0; ++round) {
    usleep(1000);
    compute(steps);
  }
}

static void reads_input(long me) {
  char bytes[1 << 16];
  while (me == 0 && read(0, bytes, sizeof bytes) > 0) continue;
}

static const struct shape {
  const char* name;
  void (*run)(long);
} shapes[] = {{"ring", ring},
              {"errand", errand},
              {"pipeline", pipeline},
              {"pool", pool},
              {"far_apart", far_apart},
              {"count_off", count_off},
              {"short_queue", short_queue},
              {"light_lock", light_lock},
              {"heavy_lock", heavy_lock},
              {"dynamic_loop", dynamic_loop},
              {"crowd", crowd},
              {"naps", naps},
              {"reads_input", reads_input}};
static const struct shape* shape;

static void* start(void* me) {
  pthread_barrier_wait(&barrier);
  shape->run((long)me);
  return NULL;
}

int main(int argc, char** argv) {
  if (argc < 3) return 2;
  for (size_t i = 0; i < sizeof shapes / sizeof *shapes; ++i) {
    if (strcmp(argv[1], shapes[i].name) == 0) shape = &shapes[i];
  }
  for (size_t i = 0; i < sizeof all_means / sizeof *all_means; ++i) {
    if (strcmp(argv[2], all_means[i].name) == 0) means = &all_means[i];
  }
  if (argc > 3) steps = atol(argv[3]);
  if (argc > 4) threads = atol(argv[4]);
  if (shape == NULL || (means == NULL && strcmp(argv[2], "alone") != 0) || threads > most_threads) return 2;

  signal(SIGRTMIN, ignore);
  sigaddset(&the_signal, SIGRTMIN);
  sigprocmask(SIG_BLOCK, &the_signal, NULL);
  const long started = means == NULL ? 1 : threads;
  pthread_barrier_init(&barrier, NULL, (unsigned)started);
  for (long i = 0; i < started; ++i) {
    sem_init(&boxes[i].semaphore, 0, 0);
    if (means != NULL && means->open != NULL) means->open(&boxes[i]);
  }
  for (long i = 0; i < table_bytes; i += 4096) table[i] = 0;
  boxes[0].thread = pthread_self();
  for (long i = 1; i < started; ++i) pthread_create(&boxes[i].thread, NULL, start, (void*)i);
  HMTRACE_START;
  start(0);
  for (long i = 1; i < started; ++i) pthread_join(boxes[i].thread, NULL);
  HMTRACE_STOP;
  return 0;
}
