#include "hmtrace/options.h"

#include "hmtrace/model/geometry.h"
#include "hmtrace/valgrind_api.h"

namespace hm::tool {
namespace {

constexpr Int bad_usage = 2;
constexpr TlbGeometry default_tlb{2048, 16};

[[noreturn]] void refuse(const char* what, const char* fault) {
  VG_(fmsg)("%s: %s\n", what, fault);
  VG_(exit)(bad_usage);
}

const char* read_value(const char* text, const char*& name) {
  name = text;
  return *text == '\0' ? "expected a name" : nullptr;
}

const char* read_value(const char* text, CacheGeometry& cache) { return read_geometry(text, cache); }
const char* read_value(const char* text, TlbGeometry& tlb) { return read_geometry(text, tlb); }

const char* read_value(const char* text, uint64_t& count) {
  count = 0;
  do {
    if (*text < '0' || *text > '9') return "expected a whole number, such as 1000000";
    if (count >= UINT64_MAX / 10) return "the number is too large";
    count = count * 10 + static_cast<uint64_t>(*text - '0');
  } while (*++text != '\0');
  return nullptr;
}

const char* read_value(const char* text, bool& yes) {
  yes = VG_(strcmp)(text, "yes") == 0;
  return yes || VG_(strcmp)(text, "no") == 0 ? nullptr : "expected yes or no";
}

const char* read_value(const char* text, Level& level) {
  constexpr const char* names[] = {"llc", "l1", "all"};
  for (int i = 0; i < 3; ++i) {
    level = static_cast<Level>(i);
    if (VG_(strcmp)(text, names[i]) == 0) return nullptr;
  }
  return "expected llc, l1 or all";
}

template <class Value>
bool match(const char* argument, const char* name, Value& value) {
  const SizeT length = VG_(strlen)(name);
  if (VG_(strncmp)(argument, name, length) != 0) return false;
  if (argument[length] == '\0') refuse(argument, "expected = and a value, with no space between");
  if (argument[length] != '=') return false;
  if (const char* fault = read_value(argument + length + 1, value)) refuse(argument, fault);
  return true;
}

bool is_given(const char* start) {
  for (Word i = 0; i < VG_(sizeXA)(VG_(args_for_valgrind)); ++i) {
    const char* argument = *static_cast<const char**>(VG_(indexXA)(VG_(args_for_valgrind), i));
    if (VG_(strncmp)(argument, start, VG_(strlen)(start)) == 0) return true;
  }
  return false;
}

// Valgrind would print its banner again after each exec, between the last option and settle_options().
bool banner_hidden = false;

void hide_banner() {
  banner_hidden = VG_(clo_verbosity) == 1 && !is_given("--trace-children=yes");
  if (banner_hidden) VG_(clo_verbosity) = 0;
}

}  // namespace

bool parse_option(const char* argument, Options& options) {
  // Valgrind also asks while it prints help and while the program runs.
  if (VG_(Clo_Mode)() != cloP) return false;
  const bool ours =
      match(argument, out_file_option, options.out_file) ||
      match(argument, inheritance_option, options.inheritance) ||
      match(argument, "--program", options.program) || match(argument, "--I1", options.caches.i1) ||
      match(argument, "--D1", options.caches.d1) || match(argument, "--LL", options.caches.ll) ||
      match(argument, "--L2", options.caches.l2) || match(argument, "--TLB", options.caches.tlb) ||
      match(argument, "--shrink", options.shrink) || match(argument, "--level", options.level) ||
      match(argument, "--skip", options.skip) || match(argument, "--warm", options.warm) ||
      match(argument, "--flushes", options.flushes) || match(argument, "--limit", options.limit) ||
      match(argument, "--turn", options.turn) || match(argument, "--instr-atstart", options.at_start) ||
      match(argument, "--syscalls", options.syscalls) || match(argument, "--detail", options.detail);
  if (ours) VG_(set_Clo_Recognised)();
  if (ours && options.inheritance != nullptr) hide_banner();
  return ours;
}

void settle_options(Options& options) {
  if (banner_hidden) VG_(clo_verbosity) = 1;
  // The summary says it better, and Valgrind would also complain of instructions that the tool supplies.
  if (!is_given("--sigill-diagnostics=")) VG_(clo_sigill_diag) = False;
  if (is_given("--trace-children="))
    options.children = VG_(clo_trace_children) ? Children::yes : Children::no;
  if (options.program != nullptr) {
    if (options.children == Children::no) refuse("--program", "it does not go with --trace-children=no");
    options.children = Children::unsaid;
  }
  if (const char* fault = hierarchy_fault(options.caches)) refuse("impossible caches", fault);
  if (options.caches.has_l2() && options.level != Level::llc)
    refuse("--L2", "an L2, which a --device may bring, goes only with --level=llc");
  if (options.shrink == 0 || options.shrink > 1'000'000) refuse("--shrink", "it must be from 1 to 1000000");
  // Only the program's time needs a TLB.
  if (!options.detail) options.caches.tlb = {};
  if (options.detail && !options.caches.has_tlb()) options.caches.tlb = default_tlb;
  options.caches = shrunk(options.caches, options.shrink);
  if (options.warm != UINT64_MAX && options.skip == 0) refuse("--warm", "it needs --skip");
  if (options.detail && options.level != Level::llc) refuse("--detail=yes", "it goes only with --level=llc");
  if (options.turn == 0) refuse("--turn=0", "a turn must be above zero");
  if (options.limit == 0) refuse("--limit=0", "the limit must be above zero");
}

void print_options() {
  constexpr const char* help =
      "    --hmtrace-out-file=<file>  the trace; %p is the process id, %q{VAR} a variable [hmtrace.%p.hmt]\n"
      "    --program=<name>           trace the descendant of that name [the first process, through exec]\n"
      "    --I1=<size>,<ways>,<line>  the instruction cache; a size is in bytes, or as 32KiB [32768,4,64]\n"
      "    --D1=<size>,<ways>,<line>  the data cache [32768,4,64]\n"
      "    --LL=<size>,<ways>,<line>  the last-level cache [524288,8,64]\n"
      "    --L2=<size>,<ways>,<line>  give each thread its own I1, D1 and such an L2 [none]\n"
      "    --TLB=<entries>,<ways>     each thread's last-level TLB, with --detail=yes [2048,16]\n"
      "    --shrink=<n>               make L2, LL and the TLB <n> times smaller, for such an input [1]\n"
      "    --level=llc|l1|all         record what leaves LL, what leaves L1, or every access [llc]\n"
      "    --detail=yes|no            also record what the program's time and its data's owners need [no]\n"
      "    --skip=<n>                 warm the caches for <n> instructions first [0]\n"
      "    --warm=<n>                 ... or only for the last <n> of them, and run the others fast [all]\n"
      "    --limit=<n>                complete the trace after <n> records [none]\n"
      "    --turn=<n>                 switch threads after <n> blocks of code, at most 100000 [1000]\n"
      "    --instr-atstart=yes|no     with no, wait for HMTRACE_START [yes]\n"
      "    --flushes=yes|no           with no, flushes do nothing and all stores are cached, as in "
      "Cachegrind [yes]\n"
      "    --syscalls=yes|no          count the kernel's reads and writes of the program's buffers [no]\n";
  VG_(printf)("%s", help);
}

}  // namespace hm::tool
