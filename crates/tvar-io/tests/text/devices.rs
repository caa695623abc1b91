//! In a device's export, only the signals are signals.

use tvar_io::{ChannelType, Recording};

use crate::helper::{lines, markers, open, open_case, signals, wave};

fn summary(recording: &Recording) -> (Vec<&str>, f64, usize) {
    (signals(recording), recording.rate(0).unwrap(), recording.channels[0].samples)
}

/// `count` cells of signal.
fn waves(row: usize, count: usize, separator: &str) -> String {
    (0..count).map(|k| wave(row + k).to_string()).collect::<Vec<_>>().join(separator)
}

#[test]
fn the_sample_exports_give_their_signals_rate_and_length() {
    let eight = vec!["ch1", "ch2", "ch3", "ch4", "ch5", "ch6", "ch7", "ch8"];
    for (name, expected) in [
        ("emotivpro.csv", (vec!["EEG.AF3", "EEG.O1", "EEG.O2"], 128.0, 512)),
        ("openbci_8ch_1aux.txt", (eight.clone(), 250.0, 300)),
        ("openbci_zero_row.txt", (eight.clone(), 250.0, 300)),
        ("brainflow_bursts.csv", (eight.clone(), 250.0, 1250)),
        ("enobio.easy", (eight, 500.0, 300)),
        ("mindmonitor.csv", (vec!["RAW_TP9", "RAW_AF7"], 256.0, 1024)),
        ("unicorn.csv", (vec!["FZ", "CZ"], 250.0, 300)),
        ("opensignals.txt", (vec!["A1"], 100.0, 300)),
        ("rdsamp_seconds.csv", (vec!["Fp1", "O1"], 250.0, 300)),
    ] {
        let recording = open_case(name);
        assert_eq!(summary(&recording), expected, "{name}");
        assert_eq!(recording.stretches.len(), 1, "{name}");
    }
    assert_eq!(open_case("rdsamp_seconds.csv").channels[1].volts_per_unit(), Some(1e-6));
    assert_eq!(open_case("enobio.easy").channels[0].volts_per_unit(), Some(1e-9));
}

#[test]
fn their_markers_are_events() {
    assert_eq!(markers(&open_case("emotivpro.csv")), [("22".into(), 2.0)]);
    assert_eq!(markers(&open_case("enobio.easy")), [("7".into(), 0.3)]);
    let blinks = markers(&open_case("mindmonitor.csv"));
    assert_eq!(blinks.len(), 5);
    assert_eq!(blinks[1], ("/muse/elements/blink".into(), (301e6f64 / 256.0).round() / 1e6));
}

#[test]
fn open_bci_boards_are_told_from_their_other_sensors() {
    for (channels, others) in [(4, 0), (4, 3), (8, 0), (8, 3), (8, 6), (16, 1), (16, 3)] {
        let header = "%OpenBCI Raw EEG Data\n%Sample Rate = 250.0 Hz\n";
        let text = lines(header, 0..60, |t| format!("{t}, {}", waves(t, channels + others, ", ")));
        assert_eq!(signals(&open(text).unwrap()).len(), channels, "{others}");
    }
}

#[test]
fn older_emotiv_exports_name_their_columns_in_the_title() {
    let header = "title:a, recorded:01.02.15 10.00.00, sampling:128, subject:b, labels:COUNTER \
                  INTERPOLATED AF3 O1 RAW_CQ GYROX MARKER TIME_STAMP_s TIME_STAMP_ms CQ_O1, chan:10\n";
    let text = lines(header, 0..300, |t| {
        let marker = if t == 64 { 3 } else { 0 };
        let ms = t * 1000 / 128;
        format!("{}, 0, {}, {marker}, {}, {}, 4", t % 129, waves(t, 4, ", "), ms / 1000, ms % 1000)
    });
    let recording = open(text).unwrap();
    assert_eq!(summary(&recording), (vec!["AF3", "O1"], 128.0, 300));
    assert_eq!(markers(&recording), [("3".into(), 0.5)]);
}

#[test]
fn unicorn_and_brainflow_rows_need_no_header() {
    let recorder =
        open(lines("", 0..60, |t| format!("{},93,{},1", waves(t, 14, ","), t + 1))).unwrap();
    assert_eq!((signals(&recorder).len(), recorder.rate(0).unwrap()), (8, 250.0));
    let stamp = |t: usize| 1.7e9 + t as f64 / 256.0;
    let muse = lines("", 0..240, |t| format!("{}\t{}\t{}\t0", t / 12, waves(t, 5, "\t"), stamp(t)));
    assert_eq!(summary(&open(muse).unwrap()), (vec!["ch1", "ch2", "ch3", "ch4"], 256.0, 240));
}

#[test]
fn an_enobio_accelerometer_is_no_signal() {
    let text =
        lines("", 0..60, |t| format!("{}\t0\t{}", waves(t, 23, "\t"), 1_600_000_000_000 + 2 * t));
    assert_eq!(signals(&open(text).unwrap()).len(), 20);
}

#[test]
fn open_signals_gives_each_sensor_its_type() {
    let header = r#"# OpenSignals Text File Format. Version 1
# {"b": {"position": 1, "sensor": ["EEG"], "column": ["nSeq", "DI", "CH1"], "label": ["CH1"], "sampling rate": 1000}, "a": {"position": 0, "sensor": ["ECGBIT", "EDABITREV", "ACC"], "column": ["nSeq", "I1", "A1", "A2", "A3"], "label": ["A1", "A2", "A3"], "sampling rate": 1000}}
# EndOfHeader
"#;
    let text = lines(header, 0..60, |t| {
        format!("{}\t1\t{}\t{t}\t0\t{}\t", t % 16, waves(t, 3, "\t"), wave(t))
    });
    let recording = open(text).unwrap();
    assert_eq!(summary(&recording), (vec!["A1", "A2", "CH1"], 1000.0, 60));
    let kinds = [1, 2, 5].map(|k| recording.channels[k].kind);
    assert_eq!(kinds, [ChannelType::Ecg, ChannelType::Physiology, ChannelType::Eeg]);
}

#[test]
fn rdsamp_may_write_clock_times_and_any_unit() {
    for (header, separator) in [
        ("'Elapsed time','C3','ABP','Resp'\n'hh:mm:ss.mmm','uV','mmHg','NU'\n", ","),
        ("   Elapsed time\t C3\t ABP\t Resp\n   hh:mm:ss.mmm\t(uV)\t(mmHg)\t(NU)\n", "\t"),
    ] {
        let text = lines(header, 0..60, |t| {
            format!("'0:00.{:03}'{separator}{}", 8 * t, waves(t, 3, separator))
        });
        let recording = open(text).unwrap();
        assert_eq!(summary(&recording), (vec!["C3", "ABP", "Resp"], 125.0, 60));
        assert_eq!(recording.channels[1].unit, "mmHg");
    }
}

#[test]
fn bookkeeping_of_any_device_is_set_aside_but_like_names_are_not() {
    let header = "time,ACC,alpha,AccX,gyroZ,SignalQuality,BatteryLevel,lowBeta,hostTimestamp\n";
    let text = lines(header, 0..60, |t| {
        let time = t as f64 / 100.0;
        format!("{time},{},{},{}", waves(t, 6, ","), wave(t / 20), 1.7e9 + time)
    });
    assert_eq!(signals(&open(text).unwrap()), ["ACC", "alpha"]);
}

#[test]
fn rows_of_events_and_of_other_sensors_are_no_samples() {
    let header =
        "TimeStamp,raw_TP9,raw_AF7,acc_x,Elements\n10:00:00.000,,,,/muse/event/connected\n";
    let text = lines(header, 0..200, |t| {
        let motion =
            if t % 5 == 2 { format!("\n10:00:00.{:03},,,0.5", 4 * t + 1) } else { String::new() };
        format!("10:00:00.{:03},{},{motion}", 4 * t, waves(t, 2, ","))
    });
    let recording = open(text).unwrap();
    assert_eq!(summary(&recording), (vec!["raw_TP9", "raw_AF7"], 250.0, 200));
    assert_eq!(markers(&recording), [("/muse/event/connected".into(), 0.0)]);
}
