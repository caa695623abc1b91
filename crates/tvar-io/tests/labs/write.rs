//! Writers of small BrainVision and MAT files.

/// The header of `name.eeg` and `name.vmrk`, with a resolution of 0.5 µV. `storage` holds the
/// remaining keys of the common section, and the section of the data format.
pub fn vhdr(name: &str, labels: &[&str], fs: f64, storage: &str) -> String {
    let line = |(label, number): (&&str, usize)| format!("Ch{number}={label},,0.5,µV\r\n");
    format!(
        "Brain Vision Data Exchange Header File Version 1.0\r\n; A comment\r\n[Common Infos]\r\n\
         DataFile={name}.eeg\r\nMarkerFile={name}.vmrk\r\nNumberOfChannels={}\r\n\
         SamplingInterval={}\r\n{storage}\r\n[Channel Infos]\r\n{}",
        labels.len(),
        1e6 / fs,
        labels.iter().zip(1..).map(line).collect::<String>()
    )
}

pub const FLOATS: &str = "DataFormat=BINARY\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32";

pub fn vmrk(markers: &[&str]) -> String {
    let line = |(marker, number): (&&str, usize)| format!("Mk{number}={marker}\n");
    let lines: String = markers.iter().zip(1..).map(line).collect();
    format!("Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n{lines}")
}

pub fn multiplexed(signals: &[Vec<f64>]) -> Vec<f64> {
    (0..signals[0].len()).flat_map(|t| signals.iter().map(move |signal| signal[t])).collect()
}

/// Multiplexed single-precision numbers, each times `scale`.
pub fn floats(signals: &[Vec<f64>], scale: f64) -> Vec<u8> {
    multiplexed(signals).iter().flat_map(|value| ((value * scale) as f32).to_le_bytes()).collect()
}

/// A MATLAB value.
#[derive(Clone)]
pub enum Mat {
    Empty,
    Number(f64),
    Text(String),
    /// Dimensions, and the elements with the first dimension running fastest.
    Singles(Vec<usize>, Vec<f64>),
    /// Field names, and each element's values.
    Structs(Vec<&'static str>, Vec<Vec<Mat>>),
}

pub type Variables = Vec<(&'static str, Mat)>;

pub fn text(text: &str) -> Mat {
    Mat::Text(text.into())
}

/// The fields of a continuous data set that holds its samples.
pub fn dataset(labels: &[&str], signals: &[Vec<f64>], fs: f64) -> Variables {
    let size = vec![signals.len(), signals[0].len()];
    let chanlocs = labels.iter().map(|label| vec![text(label)]).collect();
    vec![
        ("setname", text("simulated")),
        ("nbchan", Mat::Number(size[0] as f64)),
        ("pnts", Mat::Number(size[1] as f64)),
        ("trials", Mat::Number(1.0)),
        ("srate", Mat::Number(fs)),
        ("xmin", Mat::Number(0.0)),
        ("data", Mat::Singles(size, multiplexed(signals))),
        ("chanlocs", Mat::Structs(vec!["labels"], chanlocs)),
        ("chaninfo", Mat::Empty),
        ("event", Mat::Empty),
    ]
}

/// The variable `EEG`, with these fields.
pub fn in_struct(fields: Variables) -> Variables {
    let (names, values) = fields.into_iter().unzip();
    vec![("EEG", Mat::Structs(names, vec![values]))]
}

/// A MAT file of version 5, whose variables each go through `pack`.
pub fn mat5_file(variables: &Variables, big_endian: bool, pack: fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let writer = Mat5 { big_endian };
    let mut bytes = format!("{:124}", "MATLAB 5.0 MAT-file").into_bytes();
    bytes.extend(if big_endian { b"\x01\x00MI" } else { b"\x00\x01IM" });
    bytes.extend(variables.iter().flat_map(|(name, value)| pack(writer.matrix(name, value))));
    bytes
}

struct Mat5 {
    big_endian: bool,
}

impl Mat5 {
    fn ordered<const N: usize>(&self, mut bytes: [u8; N]) -> [u8; N] {
        if self.big_endian {
            bytes.reverse();
        }
        bytes
    }

    fn words(&self, words: &[usize]) -> Vec<u8> {
        words.iter().flat_map(|&word| self.ordered((word as u32).to_le_bytes())).collect()
    }

    fn element(&self, kind: usize, data: &[u8]) -> Vec<u8> {
        let is_small = (1..=4).contains(&data.len());
        let tag = if is_small { vec![data.len() << 16 | kind] } else { vec![kind, data.len()] };
        let mut bytes = [&self.words(&tag), data].concat();
        bytes.resize(bytes.len().next_multiple_of(8), 0);
        bytes
    }

    fn matrix(&self, name: &str, value: &Mat) -> Vec<u8> {
        let (class, size, contents) = match value {
            Mat::Empty => (6, vec![0, 0], self.element(9, &[])),
            // MATLAB stores a small whole double in one byte.
            Mat::Number(number) if f64::from(*number as u8) == *number => {
                (6, vec![1, 1], self.element(2, &[*number as u8]))
            }
            Mat::Number(number) => {
                (6, vec![1, 1], self.element(9, &self.ordered(number.to_le_bytes())))
            }
            Mat::Text(text) => {
                let units: Vec<u8> =
                    text.encode_utf16().flat_map(|unit| self.ordered(unit.to_le_bytes())).collect();
                (4, vec![1, units.len() / 2], self.element(4, &units))
            }
            Mat::Singles(size, values) => {
                let bytes =
                    values.iter().flat_map(|&value| self.ordered((value as f32).to_le_bytes()));
                (7, size.clone(), self.element(7, &bytes.collect::<Vec<_>>()))
            }
            Mat::Structs(names, elements) => {
                let names: String = names.iter().map(|name| format!("{name:\0<10}")).collect();
                let mut contents =
                    [self.element(5, &self.words(&[10])), self.element(1, names.as_bytes())]
                        .concat();
                contents.extend(elements.iter().flatten().flat_map(|value| self.matrix("", value)));
                (2, vec![1, elements.len()], contents)
            }
        };
        let flags = self.element(6, &self.words(&[class, 0]));
        let size = self.element(5, &self.words(&size));
        self.element(14, &[flags, size, self.element(1, name.as_bytes()), contents].concat())
    }
}
