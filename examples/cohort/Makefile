# A cohort on one machine: make -j 4 LIST=recordings.txt OUT=results
# A second run does only the recordings that have no result yet.

LIST ?= recordings.txt
OUT ?= results
SHARDS ?= 4
HERE := $(dir $(lastword $(MAKEFILE_LIST)))

all: $(foreach i,$(shell seq $(SHARDS)),$(OUT)/.shard-$(i)-of-$(SHARDS))

$(OUT)/.shard-%-of-$(SHARDS): $(LIST)
	sh $(HERE)analyse.sh $(LIST) $(OUT) $*/$(SHARDS)
	touch $@

.PHONY: all
