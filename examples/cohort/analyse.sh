#!/bin/sh
# The analysis of one shard of a cohort. The Makefile and the job array both call this.
# Usage: analyse.sh LIST OUT_DIR I/N
exec tvar spectrum --from-list "$1" --out-dir "$2" --shard "$3" --skip-existing \
    --bands theta,alpha,beta --step 0.25 --quiet
