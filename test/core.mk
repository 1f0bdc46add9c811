# Builds the core without PostgreSQL, with its unit tests and its fuzzer.
# Run from the root: make -f test/core.mk [VARIANT=arm] unit [ONLY=word]

VARIANT = sanitized
OUT = build/$(VARIANT)

CFLAGS = -std=gnu11 -ffp-contract=off -fno-math-errno -g -O2 -Wall -Wextra -Wno-unused-parameter \
	-Wno-missing-field-initializers -Wno-clobbered $(COPT) -Isrc -Itest/unit

ifeq ($(VARIANT),sanitized)
CFLAGS += -O1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
else ifeq ($(VARIANT),arm)
CC = aarch64-linux-gnu-gcc
AR = aarch64-linux-gnu-ar
LDFLAGS = -static
EMULATOR = qemu-aarch64
endif

objects = $(patsubst %.c,$(OUT)/%.o,$(sort $(wildcard $(1))))

.PHONY: unit
unit: $(OUT)/unit
	$(EMULATOR) $< $(ONLY)

$(OUT)/unit: $(call objects,test/unit/*.c test/unit/harness/*.c) $(OUT)/core.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm

$(OUT)/sampler: $(call objects,bench/sampler.c test/unit/harness/host.c) $(OUT)/core.a
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ -lm

$(OUT)/core.a: $(call objects,src/core/*.c)
	rm -f $@
	$(AR) rcs $@ $^

$(OUT)/%.o: %.c test/core.mk
	mkdir -p $(@D)
	$(CC) $(CFLAGS) -MMD -MP -c -o $@ $<

-include $(shell find $(OUT) -name '*.d' 2>/dev/null)
