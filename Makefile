EXTENSION = pnn
EXTVERSION = $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" pnn.control)

MODULE_big = pnn
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/core/*/*.c src/pg/*/*.c)))
SQL_PARTS = $(sort $(wildcard sql/install/*.sql))
UPDATES = $(patsubst sql/updates/%,build/pnn--%.sql,$(wildcard sql/updates/*))
DATA_built = build/pnn--$(EXTVERSION).sql $(UPDATES)

REGRESS = $(sort $(basename $(notdir $(wildcard test/sql/*.sql))))
REGRESS_OPTS = --inputdir=test --load-extension=postgis --load-extension=pnn

PG_CPPFLAGS = -Isrc
# Fused multiply-adds would make the last bits of an answer depend on the CPU.
PG_CFLAGS = -std=gnu11 -ffp-contract=off -fno-math-errno -Wno-declaration-after-statement
# Lets the compiler inline calls within a file, which a shared library otherwise forbids.
PG_CFLAGS += -fno-semantic-interposition
# Each object records the headers that it read, so a changed header rebuilds only its users.
PG_CFLAGS += -MMD -MP
SHLIB_LINK = -lm
EXTRA_CLEAN = build $(OBJS:.o=.d)

# The tasks install the packages they need, so they must get by without PGXS.
TASKS = demo test test-arm test-install test-upgrade fuzz lint dist deb freeze \
	bench bench-paper bench-accuracy bench-cancel
ifneq ($(filter-out $(TASKS),$(or $(MAKECMDGOALS),all)),)

PG_CONFIG ?= pg_config
PGXS := $(wildcard $(shell $(PG_CONFIG) --pgxs))
ifeq ($(PGXS),)
$(error PostgreSQL's development files are missing; scripts/install-packages server installs them)
endif
# The JIT has nothing to inline here, and its bitcode would need clang.
override with_llvm = no
include $(PGXS)

# Conda's server names conda's compiler, which is beside it if it was installed at all.
ifeq ($(shell command -v $(firstword $(CC))),)
CC := $(firstword $(wildcard $(bindir)/$(CC)) cc)
endif

# Objects that were built for another server are built again.
$(OBJS): build/server
build/server: FORCE
	@mkdir -p build
	@$(PG_CONFIG) --version --configure | cmp -s - $@ || $(PG_CONFIG) --version --configure > $@
.PHONY: FORCE

# PostgreSQL turns this off for its own sake; the inner loops are much slower without it.
src/core/%.o: override CFLAGS += -fstrict-aliasing

-include $(wildcard $(OBJS:.o=.d))

build/pnn--$(EXTVERSION).sql: $(SQL_PARTS) sql/install
	mkdir -p build
	cat $(SQL_PARTS) > $@

$(UPDATES): build/pnn--%.sql: $(wildcard sql/updates/*/*.sql sql/updates/*)
	mkdir -p build
	cat $(sort $(wildcard sql/updates/$*/*.sql)) > $@

endif

PYTHON = /usr/bin/python3

.PHONY: $(TASKS)
.SILENT: $(TASKS)

demo:
	scripts/install-packages server
	scripts/with-cluster examples/demo/run

# SUITES picks some of: unit fuzz regress tap python.
test:
	scripts/install-packages server python bench test
	scripts/with-cluster scripts/run-tests $(SUITES)

# The unit tests under emulation, and the same sampled and exact answers to the last bit.
test-arm:
	scripts/install-packages server arm
	$(MAKE) -s -f test/core.mk VARIANT=arm unit
	$(MAKE) -s -f test/core.mk VARIANT=arm fuzz > build/arm/answers
	$(MAKE) -s -f test/core.mk fuzz | diff - build/arm/answers
	cat build/arm/answers

test-install: dist deb
	scripts/install-packages server
	scripts/test-install

# Moves a table that the last release made on the system's server to the one that PG_CONFIG names.
test-upgrade:
	scripts/install-packages server dist
	scripts/test-upgrade

FUZZ_SECONDS = 1800
fuzz:
	scripts/install-packages fuzz
	$(MAKE) -s -f test/core.mk VARIANT=guided FUZZ_SECONDS=$(FUZZ_SECONDS) guided-fuzz

lint:
	scripts/install-packages server python bench lint
	scripts/lint

# ARGS goes to the benchmark.
bench: BENCHMARK = speed
bench-paper: BENCHMARK = speed.paper
bench-accuracy: BENCHMARK = accuracy
bench-cancel: BENCHMARK = speed.cancel
bench bench-paper bench-accuracy bench-cancel:
	scripts/install-packages server python bench
	PYTHONPATH=bench scripts/with-cluster $(PYTHON) -m $(BENCHMARK) $(ARGS)

dist:
	scripts/install-packages dist
	mkdir -p build
	git archive --prefix=pnn-$(EXTVERSION)/ --output=build/pnn-$(EXTVERSION).zip HEAD
	echo build/pnn-$(EXTVERSION).zip

deb:
	scripts/install-packages dist deb
	scripts/build-deb

# Records this version's install script and stored values, for later versions to be tested against.
freeze:
	scripts/install-packages server
	scripts/with-cluster scripts/freeze
