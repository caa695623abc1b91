//! Figures, as the commands draw them. The layout itself is tested in tvar-plot.

use crate::helper::{Shell, sine};

const TEN_TWENTY: [&str; 19] = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz", "C4", "T8", "P7", "P3", "Pz",
    "P4", "P8", "O1", "O2",
];

/// An SVG's texts, each with its position in points.
struct Drawing(Vec<(String, [f64; 2])>);

impl Drawing {
    fn of(shell: &Shell, command: &str) -> Self {
        shell.ok(&format!("{command} --plot figure.svg --dpi 30"));
        let text = |line: &str| {
            let (attributes, text) = line.strip_suffix("</text>")?.split_once('>')?;
            let quoted: Vec<&str> = attributes.split('"').collect();
            Some((text.to_owned(), [quoted[1], quoted[3]].map(|number| number.parse().unwrap())))
        };
        Self(shell.read("figure.svg").lines().filter_map(text).collect())
    }

    fn count(&self, text: &str) -> usize {
        self.0.iter().filter(|own| own.0 == text).count()
    }

    #[track_caller]
    fn has_once(&self, texts: &[&str]) {
        for text in texts {
            assert_eq!(self.count(text), 1, "`{text}` in {:?}", self.0);
        }
    }

    #[track_caller]
    fn runs_down_the_page(&self, texts: &[&str]) {
        self.has_once(texts);
        let y = |text: &&str| self.0.iter().find(|own| own.0 == *text).unwrap().1[1];
        assert!(texts.iter().map(y).is_sorted_by(|a, b| a < b), "{texts:?} in {:?}", self.0);
    }
}

/// Eight seconds at 64 Hz of a 10 Hz rhythm, whose amplitude is 10 in the last channel and else 1.
fn with_channels(labels: &[&str]) -> Shell {
    let shell = Shell::new();
    let channel = |k: usize| -> Vec<f64> {
        let gain = if k + 1 == labels.len() { 10.0 } else { 1.0 };
        let jitter = |t: usize| 0.1 * ((t * t + 31 * k) as f64).sin();
        sine(10.0, 64.0, 512).iter().enumerate().map(|(t, x)| gain * (x + jitter(t))).collect()
    };
    let channels: Vec<Vec<f64>> = (0..labels.len()).map(channel).collect();
    let columns: Vec<(&str, &[f64])> =
        labels.iter().copied().zip(channels.iter().map(Vec::as_slice)).collect();
    shell.write("eeg.csv", &columns);
    shell
}

#[test]
fn size_resolution_title_and_limits_reach_the_file() {
    let shell = with_channels(&["Cz"]);
    let spectrum = "tvar spectrum eeg.csv --fs 64";
    let flags = "--plot-size 18x9cm --title 'At rest' --limits -300,-100";
    let drawing = Drawing::of(&shell, &format!("{spectrum} {flags}"));
    assert!(shell.read("figure.svg").contains(r#"width="180.00mm" height="90.00mm""#));
    drawing.runs_down_the_page(&["At rest", "−100", "−300"]);
    assert_eq!(drawing.count("Cz"), 0);
    shell.ok(&format!("{spectrum} --plot a.png --plot-size 4x3in --dpi 50"));
    let png = std::fs::read(shell.path("a.png")).unwrap();
    assert_eq!(png[16..24], [200u32.to_be_bytes(), 150u32.to_be_bytes()].concat());
    shell.ok(&format!(
        "for k in a b c d; do {spectrum} --plot $k.pdf --dpi 30; cmp a.pdf $k.pdf; done"
    ));
    assert!(std::fs::read(shell.path("a.pdf")).unwrap().starts_with(b"%PDF-"));
}

#[test]
fn bad_flags_are_refused_and_a_crowded_page_is_reported() {
    let shell = with_channels(&TEN_TWENTY[..8]);
    for (flags, words) in [
        ("--plot a.jpg", ".pdf"),
        ("--plot a.svg --plot-size 180x90", "mm, cm or in"),
        ("--plot a.svg --plot-size 1800x900in", "from 20 to 2000 mm"),
        ("--plot a.svg --plot-size nanmm", "mm, cm or in"),
        ("--plot a.svg --limits 3,3", "rising"),
        ("--plot a.png --dpi 0", "from 30"),
        ("--title Rest", "--plot"),
    ] {
        shell.says(&format!("tvar export eeg.csv --fs 64 {flags}"), 2, &[words]);
    }
    let crowded = "tvar spectrum eeg.csv --fs 64 --bands alpha --plot a.svg --plot-size 50x30mm";
    shell.says(crowded, 0, &["had to shrink", "--plot-size"]);
}

#[test]
fn a_few_channels_have_a_panel_each_and_one_colour_scale() {
    let shell = with_channels(&["C3", "C4"]);
    let drawing = Drawing::of(&shell, "tvar spectrum eeg.csv --fs 64 --plot-size 180x50mm");
    drawing.has_once(&["C3", "C4", "PSD"]);
}

#[test]
fn many_channels_on_the_head_become_scalp_maps() {
    let shell = with_channels(&[&["ECG"], &TEN_TWENTY[..]].concat());
    let drawing = Drawing::of(&shell, "tvar spectrum eeg.csv --fs 64 --bands alpha");
    drawing.runs_down_the_page(&["Geometric mean of 19 channels", "Time (s)"]);
    assert_eq!(drawing.count("ECG"), 0);
    // The powers are 0.5 and 50, so the colour bar runs from −3 to 17 dB.
    let [_, below] = drawing.0.iter().find(|own| own.0 == "Time (s)").unwrap().1;
    let numbers = drawing.0.iter().filter(|own| own.1[1] > below);
    let ticks: Vec<f64> = numbers.filter_map(|own| own.0.parse().ok()).collect();
    assert_eq!(ticks, [0.0, 5.0, 10.0, 15.0]);
    let unplaced: Vec<String> = (0..13).map(|k| format!("grid{k}")).collect();
    let unplaced: Vec<&str> = unplaced.iter().map(String::as_str).collect();
    Drawing::of(&with_channels(&unplaced), "tvar spectrum eeg.csv --fs 64 --bands alpha")
        .has_once(&unplaced);
}

#[test]
fn export_stacks_its_channels_in_order() {
    let shell = with_channels(&TEN_TWENTY);
    let drawing = Drawing::of(&shell, "tvar export eeg.csv --fs 64");
    drawing.runs_down_the_page(&[&TEN_TWENTY[..], &["Time (s)"]].concat());
}

#[test]
fn a_night_has_hours_and_a_hypnogram_instead_of_its_events() {
    let shell = Shell::new();
    shell.write("night.csv", &[("C3", &sine(0.01, 0.1, 2880))]);
    let stages = ["W", "1", "2", "3", "2", "R"];
    let row = |k: usize| format!("{},30,Sleep stage {}\n", 30 * k, stages[k / 32 % 6]);
    let rows: String = (0..960).map(row).collect();
    let events = format!("onset,duration,label\n{rows}600,0,lights off\n");
    std::fs::write(shell.path("stages.csv"), events).unwrap();
    let drawing = Drawing::of(&shell, "tvar export night.csv --fs 0.1 --events stages.csv");
    drawing.runs_down_the_page(&["lights off", "Wake", "REM", "N1", "N2", "N3", "Time (h)"]);
    assert!(drawing.0.iter().all(|own| !own.0.contains("Sleep stage")));
}

#[test]
fn files_are_named_by_what_tells_them_apart() {
    let shell = with_channels(&["Cz"]);
    shell.ok("for s in s1 s2; do mkdir -p study/$s; cp eeg.csv study/$s; done");
    let drawing = Drawing::of(&shell, "tvar export study/s1/eeg.csv study/s2/eeg.csv --fs 64");
    drawing.runs_down_the_page(&["s1/eeg.csv: Cz", "s2/eeg.csv: Cz"]);
}

#[test]
fn conditions_are_overlaid_with_their_intervals_and_the_baseline() {
    let shell = Shell::with_demo();
    let average = "tvar spectrum demo.edf --event eyes_open,eyes_closed --by label --window -2,4 \
                   --baseline -2,-0.5 --average";
    let curves = Drawing::of(&shell, &format!("{average} --bands alpha,beta"));
    curves.has_once(&["eyes_open (n = 4)", "eyes_closed (n = 3)", "95% interval", "baseline"]);
    curves.runs_down_the_page(&["EEG", "alpha", "beta", "Time from event (s)"]);
    let ribbons =
        shell.read("figure.svg").matches(r##"fill="#0072b2" fill-opacity="0.25""##).count();
    assert_eq!(ribbons, 2, "one condition's interval in each band");
    let maps = Drawing::of(&shell, &format!("{average} --limits -100,300"));
    maps.has_once(&["eyes_open (n = 4)", "eyes_closed (n = 3)", "baseline"]);
    assert_eq!(maps.count("300"), 2);
}
