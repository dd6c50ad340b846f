# Each folder lists its own files in a module.am.

AM_CPPFLAGS = -I$(top_srcdir) -I$(top_builddir)/include $(ZSTD_CFLAGS) $(ZLIB_CFLAGS) $(LZMA_CFLAGS) $(CLI11_CFLAGS) $(FMT_CFLAGS) $(TOML_CFLAGS) \
  $(JSON_CFLAGS) $(TBB_CFLAGS) $(XXHASH_CFLAGS) $(DW_CFLAGS)
# No fused multiply-add: results must be the same bytes on every processor.
AM_CXXFLAGS = -std=c++20 -pthread -ffp-contract=off -Wall -Wextra
ARFLAGS = cr

bin_PROGRAMS = hmreplay
check_PROGRAMS =
check_LIBRARIES =
noinst_PROGRAMS =
noinst_HEADERS =
EXTRA_PROGRAMS =
noinst_LIBRARIES = libreplay.a
libreplay_a_SOURCES =
hmreplay_SOURCES =
TESTS =
BUILT_SOURCES =
BENCHMARKS =
CLEANFILES = $(EXTRA_PROGRAMS)
EXTRA_DIST = bootstrap docs

REPLAY_LIBS = $(WHOLE_REPLAY) $(ZSTD_LIBS) $(ZLIB_LIBS) $(LZMA_LIBS) -lbz2 $(FMT_LIBS) $(TOML_LIBS) \
  $(ABSL_LIBS) $(TBB_LIBS) $(XXHASH_LIBS) $(NUMA_LIBS) -ldl
hmreplay_LDADD = $(REPLAY_LIBS)
hmreplay_DEPENDENCIES = libreplay.a
# Plugins call back into the program.
hmreplay_LDFLAGS = -rdynamic

include hmtrace/module.am
include replay/support/module.am
include replay/trace/module.am
include replay/trace/native/module.am
include replay/cost/module.am
include replay/time/module.am
include replay/memory/module.am
include replay/memory/flat/module.am
include replay/memory/cache/module.am
include replay/memory/imd/module.am
include replay/results/module.am
include replay/stages/module.am
include replay/engine/module.am
include replay/calibration/module.am
include replay/advice/module.am
include replay/policies/module.am
include replay/policies/flat/module.am
include replay/policies/pcm_alone/module.am
include replay/policies/dram_cache/module.am
include replay/policies/pcm_storage/module.am
include replay/policies/imd/module.am
include replay/policies/llc/module.am
include replay/policies/tiering/module.am
include replay/experiment/module.am
include replay/figures/module.am
include replay/placement/module.am
include replay/launch/module.am
include replay/cli/module.am
include traces/module.am
include packaging/module.am
include tests/module.am
include tests/placement/module.am
include tests/launch/module.am

# One after another, since they are timed.
bench: all
	@for target in $(BENCHMARKS); do $(MAKE) $(AM_MAKEFLAGS) $$target || exit 1; done
.PHONY: bench

# For .ci/checks, whose units are named after their folders.
print-lint-flags:
	@echo $(TOML_CFLAGS) $(if $(filter hmtrace+% hmtrace.cpp,$(UNIT)),$(TOOL_LINT_FLAGS))
.PHONY: print-lint-flags
