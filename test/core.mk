# Builds the core without PostgreSQL, with its unit tests and its fuzzer.
# Run from the root: make -f test/core.mk [VARIANT=arm] unit [ONLY=word]

VARIANT = sanitized
OUT = build/$(VARIANT)

CFLAGS = -std=gnu11 -ffp-contract=off -fno-math-errno -g -O2 -Wall -Wextra -Wno-unused-parameter \
	-Wno-missing-field-initializers -Wno-clobbered $(COPT) -Isrc -Itest/unit

SANITIZE = -O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all

ifeq ($(VARIANT),sanitized)
CFLAGS += $(SANITIZE)
else ifeq ($(VARIANT),guided)
CC = clang
CFLAGS += $(SANITIZE) -fsanitize=fuzzer-no-link -Wno-unknown-warning-option
LDFLAGS = -fsanitize=fuzzer
else ifeq ($(VARIANT),arm)
CC = aarch64-linux-gnu-gcc
AR = aarch64-linux-gnu-ar
LDFLAGS = -static
EMULATOR = qemu-aarch64
endif

objects = $(patsubst %.c,$(OUT)/%.o,$(sort $(wildcard $(1))))

FUZZER = $(call objects,test/fuzz/*.c test/unit/harness/host.c)

.PHONY: unit fuzz guided-fuzz
unit: $(OUT)/unit
	$(EMULATOR) $< $(ONLY)

fuzz: $(OUT)/seeded
	$(EMULATOR) $<

# The corpus grows from run to run; an input that fails is left in $(OUT).
guided-fuzz: $(OUT)/guided
	mkdir -p $(OUT)/corpus
	$< -max_total_time=$(FUZZ_SECONDS) -timeout=20 -artifact_prefix=$(OUT)/ $(OUT)/corpus

$(OUT)/unit: $(call objects,test/unit/*.c test/unit/harness/*.c) $(OUT)/core.a
$(OUT)/seeded: $(filter-out %/guided.o,$(FUZZER)) $(OUT)/core.a
$(OUT)/guided: $(filter-out %/seeded.o,$(FUZZER)) $(OUT)/core.a
$(OUT)/unit $(OUT)/seeded $(OUT)/guided:
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm

$(OUT)/sampler: $(call objects,bench/speed/sampler.c test/unit/harness/host.c) $(OUT)/core.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm

$(OUT)/core.a: $(call objects,src/core/*/*.c)
	rm -f $@
	$(AR) rcs $@ $^

$(OUT)/%.o: %.c test/core.mk
	mkdir -p $(@D)
	$(CC) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
