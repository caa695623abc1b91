# Four studies, each in at most three commands; docs/studies.md explains them. In an empty folder:
#
#   make -f PATH/Makefile              runs them on simulated recordings
#   make -f PATH/Makefile DATA=FOLDER  runs them on the real ones

HERE := $(dir $(lastword $(MAKEFILE_LIST)))
TVAR ?= tvar
DATA = simulated
FIGURE = png
PEOPLE = S001 S004

all: hands eyes seizure night

hands: $(PEOPLE:%=%-erds.csv) $(PEOPLE:%=%-test.csv)
eyes: alpha.csv alpha-difference.csv
seizure: segments.csv drivers.csv
night: night.$(FIGURE) stages.csv

# 1. Left against right hand, for each person.
RUNS = $(DATA)/$*R03.edf $(DATA)/$*R07.edf $(DATA)/$*R11.edf
TRIALS = --pool -c C3,C4 --reference average --rename T1=left,T2=right \
    --event left,right --by label --bands mu,beta --baseline -2,-0.5

%-erds.csv: | $(DATA)
	$(TVAR) spectrum $(RUNS) $(TRIALS) --average --plot $*-erds.$(FIGURE) -o $@

%-test.csv: | $(DATA)
	$(TVAR) spectrum $(RUNS) $(TRIALS) | \
	    $(TVAR) compare --between label=left,right --baseline -2,-0.5 --plot $*-test.$(FIGURE) -o $@

# 2. Eyes closed (run 02) against open (run 01).
alpha.csv: | $(DATA)
	$(TVAR) summary $(foreach person,$(PEOPLE),$(DATA)/$(person)R01.edf $(DATA)/$(person)R02.edf) \
	    --bands alpha --plot alpha.$(FIGURE) -o $@

alpha-difference.csv: alpha.csv
	$(TVAR) compare $< --between 'file=*R02.edf,*R01.edf' --paired --plot alpha-difference.$(FIGURE) -o $@

# 3. When a seizure starts, and which channels drive its first half minute.
SEIZURE = $(DATA)/temporal_lobe_8ch_100Hz.csv --fs 100
ONSET = $(shell awk -F, 'NR > 1 && $$4 ~ /_up/ && $$5 > top { top = $$5; onset = $$2 } END { print onset }' segments.csv)

segments.csv: | $(DATA)
	$(TVAR) segment $(SEIZURE) --joint --plot segments.$(FIGURE) -o $@

drivers.csv: segments.csv
	$(TVAR) granger $(SEIZURE) --start $(ONSET) --end $(shell awk 'BEGIN { print $(ONSET) + 30 }') \
	    --summary channels --time-reversed --plot drivers.$(FIGURE) -o $@

# 4. A night. The hypnogram is a column of the DREAMS database's stage codes, one for every 5 s.
NIGHT = $(DATA)/dreams_excerpt1.txt --fs 100 --events $(DATA)/dreams_excerpt1_hypnogram.txt \
    --event-step 5 --rename 5=W,4=REM,3=N1,2=N2,1=N3,0=N3

night.$(FIGURE): | $(DATA)
	$(TVAR) summary $(NIGHT) --bin 5 --plot $@ -o night.csv

stages.csv: | $(DATA)
	$(TVAR) summary $(NIGHT) --state W,N2,N3 --bands delta,theta,alpha,sigma,beta --plot stages.$(FIGURE) -o $@

simulated:
	TVAR="$(TVAR)" sh $(HERE)simulate.sh $@.partial
	mv $@.partial $@

.PHONY: all hands eyes seizure night
.DELETE_ON_ERROR:
