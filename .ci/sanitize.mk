# Read after build/GNUmakefile. Builds the replayer's units again with sanitizers, and links the tests' own
# objects against them.
OUT = ../build-sanitize
SANITIZE = -O1 -g1 -fno-inline -fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS
# These test the Valgrind tool and the preloaded library, which can take no sanitizer, and the installed files.
SANITIZED_TESTS = $(filter-out test-capture% test-launch test-release,$(TESTS))

SANITIZED_LIBRARY = $(addprefix $(OUT)/,$(libreplay_a_OBJECTS))
SANITIZED_OBJECTS = $(SANITIZED_LIBRARY) $(addprefix $(OUT)/,$(hmreplay_OBJECTS))
OTHER_LIBS = $(filter-out $(WHOLE_REPLAY),$(TEST_LIBS))

$(SANITIZED_OBJECTS): $(OUT)/%.o: %.cpp %.o
	mkdir -p $(@D)
	$(CXX) $(DEFS) $(AM_CPPFLAGS) $(AM_CXXFLAGS) $(UNIT_FLAGS) $(SANITIZE) -c -o $@ $<

$(OUT)/hmreplay: $(SANITIZED_OBJECTS)
	$(CXX) $(SANITIZE) -rdynamic -o $@ $^ $(filter-out $(WHOLE_REPLAY),$(REPLAY_LIBS))
	ln -sfn -t $(OUT) ../build/valgrind-lib ../build/shipped-traces ../build/tests ../build/include \
	  ../build/hmreplay-uninstalled.pc

# The sanitized objects come first, so that their copies of inline functions win.
$(OUT)/test-%.log: test-% $(OUT)/hmreplay
	$(CXX) $(SANITIZE) -o $(@:.log=) $(SANITIZED_LIBRARY) $(test_$(subst -,_,$*)_OBJECTS) $(OTHER_LIBS)
	cd $(OUT) && $(AM_TESTS_ENVIRONMENT) if ./test-$* >test-$*.log 2>&1; then result=PASS; else result=FAIL; fi; \
	  echo ":test-result: $$result" >test-$*.trs

sanitized: $(SANITIZED_TESTS:%=$(OUT)/%.log)
.PHONY: sanitized
