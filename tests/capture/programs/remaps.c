/* Advises on huge pages, shrinks the mapping where it is, and then moves it to grow. */
#include <stddef.h>
#include <sys/mman.h>

int main(void) {
  const size_t mib = 1 << 20;
  char* const first = (char*)0x31000000;
  char* const second = (char*)0x32000000;
  if (mmap(first, 4 * mib, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != first) return 1;
  madvise(first, 4 * mib, MADV_HUGEPAGE);
  madvise(first + 2 * mib, 2 * mib, MADV_NOHUGEPAGE);
  if (mremap(first, 4 * mib, 2 * mib, 0) != first) return 2;
  return mremap(first, 2 * mib, 6 * mib, MREMAP_MAYMOVE | MREMAP_FIXED, second) == second ? 0 : 3;
}
