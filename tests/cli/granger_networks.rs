//! Who drives whom: in which band, overall, and beyond volume conduction.

use crate::granger_nulls::{backgrounds, recording, write_alternating_events};
use crate::helper::{Shell, assert_close, share};

/// Channel a drives b through a filter that peaks at 27 Hz and passes little below 5 Hz. Channels c
/// and d are instantaneous mixtures of two sources with different spectra.
fn network() -> Shell {
    let [a, mut b, slow, other] = backgrounds(4).try_into().unwrap();
    for t in 7..a.len() {
        b[t] += 0.3 * (2.0 * a[t - 4] - a[t - 1] - a[t - 7]);
    }
    let fast = |t: usize| other[t] - other[t.saturating_sub(1)];
    let mixture = |weight: f64| (0..a.len()).map(|t| slow[t] + weight * fast(t)).collect();
    let mixtures = [mixture(0.5), mixture(3.0)];
    recording(&[[a, b], mixtures].concat(), |_, _| 0.0)
}

#[test]
fn each_band_and_frequency_has_its_own_test() {
    let shell = network();
    let call = "tvar granger x.csv --fs 160 --source a --target b --step 1 --order 9";
    for measure in ["gc", "pdc", "dtf"] {
        let table = shell.table(&format!("{call} --measure {measure} --bands low=1-3,high=20-30"));
        let found = |band| share(&table.only("band", band).numbers("p_value"), |p| p < 0.05);
        assert!(found("high") > 0.95 && found("low") < 0.15, "{measure}: {}", found("low"));
    }
    let table = shell.table(&format!("{call} --spectral --fmin 1 --df 24 --fdr --plot map.svg"));
    let found = |freq| share(&table.only("freq", freq).numbers("significant"), |mark| mark == 1.0);
    assert!(found("25") > 0.95 && found("1") < 0.15);
}

#[test]
fn only_the_lagged_influence_passes_the_time_reversed_test() {
    let shell = network();
    let call = "tvar granger x.csv --fs 160 --summary pairs --time-reversed --fdr --step 2";
    let table = shell.table(call);
    let columns = "gc,net,significant_share,p_value,q_value,significant,gc_reversed";
    assert_eq!(table.header.join(","), format!("source,target,{columns},net_reversed,p_reversed"));
    let cell =
        |source, target, name| table.only("source", source).only("target", target).numbers(name)[0];
    assert!(cell("a", "b", "p_reversed") < 1e-4 && cell("b", "a", "p_reversed") == 1.0);
    assert!(cell("d", "c", "q_value") < 1e-6, "the mixture fools the plain test");
    assert!(cell("c", "d", "p_reversed") > 0.05 && cell("d", "c", "p_reversed") > 0.05);
    assert_close(&[cell("a", "b", "net")], &[cell("a", "b", "gc") - cell("b", "a", "gc")], 1e-5);
    let over_time = "tvar granger x.csv --fs 160 -c a,b --time-reversed --step 5";
    shell.says(over_time, 0, &["1 of 2 influences pass the time-reversed test", "a → b"]);
}

#[test]
fn summaries_are_the_means_and_sums_of_the_courses() {
    let shell = network();
    let table = |flags: &str| {
        shell.table(&format!("tvar granger x.csv --fs 160 -c a,b,c --step 2 {flags}"))
    };
    let courses = table("").only("source", "a").only("target", "b");
    let pairs = table("--summary pairs --plot matrix.svg");
    assert_close(&pairs.numbers("gc")[..1], &[courses.mean_when("gc", |_| true)], 1e-5);
    assert!(shell.read("matrix.svg").contains("over all time"));

    let channels = table("--summary channels");
    assert_eq!(channels.header.join(","), "channel,outflow,inflow,net");
    for (end, flow) in [("source", "outflow"), ("target", "inflow")] {
        let sums = ["a", "b", "c"].map(|name| pairs.only(end, name).numbers("gc").iter().sum());
        assert_close(&channels.numbers(flow), &sums, 1e-5);
    }
    let net = channels.numbers("net");
    assert!(net[0] > 0.1 && net[1] < -0.1 && net[2].abs() < 0.03, "{net:?}");
    for (flags, columns) in [
        ("--summary channels --bands alpha,beta", "channel,band,outflow,inflow,net"),
        ("--summary pairs --measure xcorr", "source,target,lag,xcorr"),
        ("--summary pairs --surrogates 9", "source,target,gc,net,significant_share,p_value"),
    ] {
        assert_eq!(table(&format!("{flags} --order 3 --plot a.svg")).header.join(","), columns);
    }
    shell.says("tvar granger x.csv --summary channels --fdr", 2, &["--summary pairs"]);
}

#[test]
fn each_label_has_a_result_of_its_own() {
    let [a, mut b] = backgrounds(2).try_into().unwrap();
    (2..a.len()).filter(|t| t / 320 % 2 == 0).for_each(|t| b[t] += 0.5 * (a[t - 1] - a[t - 2]));
    let shell = recording(&[a, b], |_, _| 0.0);
    write_alternating_events(&shell, ["on", "off"]);
    let call =
        "tvar granger x.csv --fs 160 --events e.tsv --event on,off --window 0.2,1.8 --step 0.2";
    let table = shell.table(&format!("{call} --by label --source a --plot a.svg"));
    assert_eq!(table.header.join(","), "source,target,label,time,gc,p_value");
    let found = |label| share(&table.only("label", label).numbers("p_value"), |p| p < 0.05);
    assert!(found("on") == 1.0 && found("off") <= 0.25);
    let flows = shell.table(&format!("{call} --by label --summary channels")).only("channel", "a");
    assert!(flows.only("label", "on").numbers("net")[0] > 0.1);
    assert_close(&flows.only("label", "off").numbers("net"), &[0.0], 0.02);
    shell.says(call, 0, &["pooled"]);
}

#[test]
#[ignore = "needs the real recordings"]
fn a_conditional_model_runs_on_its_own_choices() {
    let shell = Shell::new();
    let scalp = "FP1,FP2,F3,F4,C3,C4,P3,P4,O1,O2,F7,F8,T7,T8,P7,P8,Fz,Cz,Pz";
    for (flags, pairs) in [
        (format!("l2d_absence.txt --fs 256 -c {scalp}"), 342),
        ("S001R03.edf --target C3".into(), 63),
    ] {
        let table =
            shell.table(&format!("tvar granger $DATA/eeg/{flags} --conditional --step 200"));
        assert_eq!(table.numbers("p_value").iter().filter(|p| p.is_finite()).count(), pairs);
    }
}
