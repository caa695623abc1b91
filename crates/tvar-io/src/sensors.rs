//! What a channel measures, going by its label, transducer and unit.

use crate::channel::{Channel, ChannelType, Role, volts_per};
use crate::names::{has_word, is_state, words};

const MARKERS: &str = "status marker markers event events trigger triggers trig dtrig stim sti \
    stimulus annotation annotations elements";
const AUXILIARY: &str = "accel accelerometer gyro gyroscope aux battery used digital analog other";
/// What headsets and clinical systems record about themselves, and what they derive from the EEG.
const BOOKKEEPING: &str = "counter interpolated cq eq quality impedance packet sequence rssi time \
    timestamp originaltimestamp fwbuffersize fwclocktime batterypercent markerindex markertype \
    sync pow mot acc dir photic ibi bursts suppr";
/// Sensors of motion, whose labels end in an axis.
const MOTION: &str = "acc accel accelerometer gyro gyr gyroscope mag magnetometer";
const PHYSIOLOGY: &str = "resp respiration respiratory breath breathing airflow flow cflow nasal \
    oronasal cannula thermistor thermistors thor thorax thoracic chest abd abdo abdomen abdominal \
    effort snore snoring spo sao etco pleth plet ppg bvp pulse hr heartrate oximeter gsr eda scr \
    temp temperature erg straingage pressure cpap position pupil";
const MUSCLES: &str = "chin submental mentalis leg lleg rleg tibialis";

/// Units that say nothing of what is measured.
const UNSCALED_UNITS: &str = "adu adc count counts a.u. au arb raw lsb bit bits digital unit units n/a na none unknown ? - . 1";
const MOTION_UNITS: &str = "g mg m/s2 m/s^2 m/s² deg/s °/s dps rad/s";

/// Below this many other EEG channels, those called `EXG1`… are taken to be the EEG itself.
const SMALLEST_CAP: usize = 8;

fn is_in(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

fn has_any(name: &str, list: &str) -> bool {
    words(name).iter().any(|word| is_in(word, list))
}

/// The role that a name suggests, time and index aside.
pub(crate) fn role(name: &str) -> Role {
    match () {
        () if has_any(name, MARKERS) || is_state(name) => Role::Marker,
        () if has_any(name, AUXILIARY) => Role::Auxiliary,
        () => Role::Signal,
    }
}

/// The type of a channel of a format that has a header. The transducer may be empty.
pub(crate) fn type_of(label: &str, transducer: &str, unit: &str) -> ChannelType {
    let role = role(label);
    if role == Role::Marker || has_word(label, &["markervalueint"]) {
        return ChannelType::Trigger;
    }
    match named_type(label) {
        Some(kind) if kind.is_biopotential() => kind,
        _ if role == Role::Auxiliary || is_bookkeeping(label, unit) => ChannelType::Auxiliary,
        Some(kind) => kind,
        None if has_word(label, &["eeg"]) => ChannelType::Eeg,
        None => transducer_type(transducer).unwrap_or_else(|| unit_type(unit)),
    }
}

/// The type of a channel whose role is settled.
pub(crate) fn type_in_role(role: Role, label: &str, unit: &str) -> ChannelType {
    match role {
        Role::Marker => ChannelType::Trigger,
        Role::Auxiliary => ChannelType::Auxiliary,
        Role::Signal if has_word(label, &["eeg"]) => named_type(label).unwrap_or(ChannelType::Eeg),
        Role::Signal => named_type(label).unwrap_or_else(|| unit_type(unit)),
    }
}

/// The type that BIDS or EEGLAB declares; `None` if the name is not one of theirs.
pub(crate) fn declared_type(name: &str, label: &str) -> Option<ChannelType> {
    Some(match name.trim().to_lowercase().as_str() {
        "eeg" | "seeg" | "ecog" | "ieeg" | "dbs" | "lfp" => ChannelType::Eeg,
        "eog" | "heog" | "veog" => ChannelType::Eog,
        "ecg" | "ekg" => ChannelType::Ecg,
        "emg" => ChannelType::Emg,
        "gsr" | "eda" | "resp" | "temp" | "ppg" | "pupil" | "eyegaze" | "bio" | "exg" => {
            ChannelType::Physiology
        }
        "trig" | "stim" | "trigger" => ChannelType::Trigger,
        // These only say that it is not EEG, so the label may say more.
        "misc" | "other" | "aux" => Some(type_of(label, "", ""))
            .filter(|&kind| kind != ChannelType::Eeg)
            .unwrap_or(ChannelType::Auxiliary),
        "ref" | "audio" | "sysclock" | "adc" | "dac" | "pd" | "fid" | "accel" | "gyro" | "magn" => {
            ChannelType::Auxiliary
        }
        _ => return None,
    })
}

/// Takes BioSemi's external electrodes out of the EEG of a cap. They are wherever the lab put
/// them, most often around the eyes, and unused ones float.
pub(crate) fn set_externals_apart(channels: &mut [Channel]) {
    let is_external = |channel: &Channel| {
        let label = channel.label.to_lowercase();
        label.strip_prefix("exg").is_some_and(|number| number.trim().parse::<u8>().is_ok())
    };
    let eeg = channels.iter_mut().filter(|channel| channel.kind == ChannelType::Eeg);
    let (externals, cap): (Vec<_>, Vec<_>) = eeg.partition(|channel| is_external(channel));
    if cap.len() >= SMALLEST_CAP {
        externals.into_iter().for_each(|channel| channel.set_kind(ChannelType::Physiology));
    }
}

/// The physiology other than EEG that a name tells of. Clinical systems put `EEG` before any label.
fn named_type(name: &str) -> Option<ChannelType> {
    let name = name.to_lowercase();
    // Digits are kept, since `LOC` is an eye's outer canthus but `LOC3` a contact in the brain.
    let parts = name.split(|c: char| !c.is_alphanumeric());
    let parts: Vec<&str> =
        parts.filter(|part| !part.is_empty() && !is_in(part, "eeg pol")).collect();
    let first = parts.first().copied().unwrap_or_default();
    // E1 and E2 are eyes when referred to a mastoid, and otherwise the start of a geodesic net.
    let is_sleep_eye = matches!(parts[..], ["e1" | "e2", "m1" | "m2" | "a1" | "a2"]);
    match () {
        () if name.contains("eog") || is_in(first, "loc roc") || is_sleep_eye => {
            Some(ChannelType::Eog)
        }
        () if name.contains("ecg") || name.contains("ekg") => Some(ChannelType::Ecg),
        () if name.contains("emg") || is_in(first, "lat rat") || has_any(&name, MUSCLES) => {
            Some(ChannelType::Emg)
        }
        () if has_any(&name, PHYSIOLOGY) => Some(ChannelType::Physiology),
        () => None,
    }
}

fn is_bookkeeping(label: &str, unit: &str) -> bool {
    let is_axis =
        |word: &String| word.strip_suffix(['x', 'y', 'z']).is_some_and(|stem| is_in(stem, MOTION));
    // `ACC1` in microvolts may as well be a contact in the anterior cingulate cortex.
    let is_contact = words(label) == ["acc"] && volts_per(unit).is_some();
    let is_placeholder = !label.contains(char::is_alphanumeric);
    has_any(label, BOOKKEEPING) && !is_contact
        || words(label).iter().any(is_axis)
        || is_in(&unit.to_lowercase(), MOTION_UNITS)
        || is_placeholder
}

fn transducer_type(transducer: &str) -> Option<ChannelType> {
    match () {
        // A make of electrode may serve `EEG/EOG/EMG` alike.
        () if has_word(transducer, &["eeg"]) => None,
        () if has_any(transducer, "trigger triggers marker") => Some(ChannelType::Trigger),
        () if has_any(transducer, MOTION) => Some(ChannelType::Auxiliary),
        () => named_type(transducer),
    }
}

/// EEG, unless the unit is that of something other than a voltage.
fn unit_type(unit: &str) -> ChannelType {
    let unit = unit.trim().to_lowercase();
    // A micro sign may be lost to a code page, and a current source density is in `µV/cm²`.
    let is_electric = volts_per(&unit).is_some() || unit.ends_with('v') || unit.contains("v/");
    if unit.is_empty() || is_electric || is_in(&unit, UNSCALED_UNITS) {
        ChannelType::Eeg
    } else {
        ChannelType::Physiology
    }
}

#[cfg(test)]
mod tests {
    use super::ChannelType::*;
    use super::*;

    #[test]
    fn labels_tell_the_type() {
        let labels = [
            (
                Eeg,
                "Fp1;EEG Fpz-Cz;Fc5.;C3-M2;E1;E2-Cz;A1;M2;T7;LOC3;RAT2;ACC1;ECoG 12;Channel 1;PO8",
            ),
            (Eog, "EOG horizontal;VEOGu;lEOG;hEOG;EEG LOC-REF;ROC-A1;E1-M2;EOG1;Aux EOG"),
            (Ecg, "ECG;EKG2;EEG EKG1-REF;ECG II;POL ECG1;ECGL-ECGR"),
            (Emg, "EMG submental;Chin1-Chin2;LAT;Leg L;rEMG"),
            (Physiology, "Resp oro-nasal;Temp rectal;SpO2;SaO2;GSR1;Plet;THOR RES;Pulse;Erg1"),
            (
                Auxiliary,
                "COUNTER;INTERPOLATED;CQ_AF3;RAW_CQ;GYROX;AccZ;x_dir;TIME_STAMP_s;Battery;-;PHOTIC-REF",
            ),
            (Trigger, "Status;STI 014;Event marker;DIG DTRIG;MARKER_HARDWARE;MarkerValueInt"),
        ];
        for (kind, labels) in labels {
            labels
                .split(';')
                .for_each(|label| assert_eq!(type_of(label, "", "uV"), kind, "{label}"));
        }
    }

    #[test]
    fn transducer_and_unit_tell_what_the_label_does_not() {
        assert_eq!(type_of("X1", "Respiration belt", "uV"), Physiology);
        assert_eq!(type_of("X1", "ECG electrode", "mV"), Ecg);
        assert_eq!(type_of("Cz", "EEG/EOG cup electrode", "uV"), Eeg);
        assert_eq!(type_of("X1", "Marker button", ""), Trigger);
        assert_eq!(type_of("X1", "", "µS"), Physiology);
        assert_eq!(type_of("X1", "", "m/s^2"), Auxiliary);
        for unit in ["", "adu", "?V", "µV/cm²", "a.u."] {
            assert_eq!(type_of("Cz", "AgAgCl electrode", unit), Eeg, "{unit}");
        }
    }
}
