EXTENSION = pnn
EXTVERSION = $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" pnn.control)

MODULE_big = pnn
OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/core/*.c src/pg/*.c)))
SQL_PARTS = $(sort $(wildcard sql/install/*.sql))
DATA_built = build/pnn--$(EXTVERSION).sql

REGRESS = $(sort $(basename $(notdir $(wildcard test/sql/*.sql))))
REGRESS_OPTS = --inputdir=test --load-extension=postgis --load-extension=pnn

PG_CPPFLAGS = -Isrc
# Fused multiply-adds would make the last bits of an answer depend on the CPU.
PG_CFLAGS = -std=gnu11 -ffp-contract=off -fno-math-errno -Wno-declaration-after-statement
SHLIB_LINK = -lm

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
# The JIT has nothing to inline here, and its bitcode would need clang.
override with_llvm = no
include $(PGXS)

$(OBJS): $(wildcard src/core/*.h src/pg/*.h)

$(DATA_built): $(SQL_PARTS)
	mkdir -p build
	cat $^ > $@
