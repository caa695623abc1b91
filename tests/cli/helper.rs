use std::path::{Path, PathBuf};
use std::process::Command;

/// A scratch folder in which shell commands can call `tvar`. `$FIXTURES`, `$CASES` and `$DATA`
/// name the project's fixtures, those that show known faults, and the real recordings.
pub struct Shell(tempfile::TempDir);

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn data() -> PathBuf {
    root().join(std::env::var_os("TVAR_TEST_DATA").unwrap_or("../shared/data".into()))
}

impl Shell {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `demo.edf`, two minutes of the alpha-blocks scenario.
    pub fn with_demo() -> Self {
        let shell = Self::new();
        shell.ok("tvar simulate --scenario alpha-blocks -o demo.edf");
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// Writes named columns as CSV.
    pub fn write(&self, name: &str, columns: &[(&str, &[f64])]) {
        let mut writer = csv::Writer::from_path(self.path(name)).unwrap();
        writer.write_record(columns.iter().map(|column| column.0)).unwrap();
        (0..columns[0].1.len()).for_each(|t| {
            writer.write_record(columns.iter().map(|column| column.1[t].to_string())).unwrap()
        });
    }

    /// Runs a script that must end with `status`, and returns its standard output and error.
    #[track_caller]
    pub fn run(&self, script: &str, status: i32) -> (String, String) {
        let folder = Path::new(env!("CARGO_BIN_EXE_tvar")).parent().unwrap();
        let output = Command::new("bash")
            .args(["-euo", "pipefail", "-c", script])
            .current_dir(self.0.path())
            .env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
            .envs([
                ("FIXTURES", root().join("fixtures")),
                ("CASES", root().join("fixtures/cases")),
                ("DATA", data()),
                ("ROOT", root().into()),
            ])
            .output()
            .unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(output.status.code(), Some(status), "{script}\n{stderr}");
        (stdout, stderr)
    }

    #[track_caller]
    pub fn ok(&self, script: &str) -> String {
        self.run(script, 0).0
    }

    /// Checks the status, and that standard error holds every one of `words`.
    #[track_caller]
    pub fn says(&self, script: &str, status: i32, words: &[&str]) {
        let stderr = self.run(script, status).1;
        words
            .iter()
            .for_each(|word| assert!(stderr.contains(word), "{script}\nlacks `{word}`: {stderr}"));
    }

    #[track_caller]
    pub fn table(&self, script: &str) -> Table {
        let text = self.ok(script);
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let header = reader.headers().unwrap().iter().map(String::from).collect();
        Table { header, rows: reader.records().map(Result::unwrap).collect() }
    }

    /// One `score` column for each parameter, as a mean over 20 seeds. `estimate` reads `signal.csv`.
    pub fn mean_scores(
        &self,
        scenario: &str,
        estimate: &str,
        flags: &str,
        column: &str,
        parameters: &[&str],
    ) -> Vec<f64> {
        let scores: Vec<Table> = (1..=20).map(|seed| {
            self.table(&format!("tvar simulate --scenario {scenario} --seed {seed} -o signal.csv --truth truth.csv; {estimate} | tvar score - truth.csv {flags}"))
        }).collect();
        parameters
            .iter()
            .map(|name| {
                mean(
                    &scores
                        .iter()
                        .map(|score| score.only("parameter", name).numbers(column)[0])
                        .collect::<Vec<_>>(),
                )
            })
            .collect()
    }
}

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<csv::StringRecord>,
}

impl Table {
    #[track_caller]
    pub fn texts(&self, name: &str) -> Vec<&str> {
        let Some(column) = self.header.iter().position(|known| known == name) else {
            panic!("no {name} in {:?}", self.header)
        };
        self.rows.iter().map(|row| &row[column]).collect()
    }

    /// A column's numbers; NaN for an empty cell.
    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.texts(name)
            .iter()
            .map(|cell| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() })
            .collect()
    }

    /// The rows that have `value` in a column.
    #[track_caller]
    pub fn only(&self, name: &str, value: &str) -> Self {
        let kept = self.rows.iter().zip(self.texts(name)).filter(|(_, cell)| *cell == value);
        Self { header: self.header.clone(), rows: kept.map(|(row, _)| row.clone()).collect() }
    }

    /// The mean of a column over the rows whose time passes a test.
    pub fn mean_when(&self, name: &str, when: impl Fn(f64) -> bool) -> f64 {
        mean(
            &self
                .numbers(name)
                .into_iter()
                .zip(self.numbers("time"))
                .filter(|pair| when(pair.1))
                .map(|pair| pair.0)
                .collect::<Vec<_>>(),
        )
    }
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The share of values that pass a test.
pub fn share(values: &[f64], test: impl Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| test(value)).count() as f64 / values.len() as f64
}

pub fn sine(frequency: f64, fs: f64, len: usize) -> Vec<f64> {
    (0..len).map(|t| (std::f64::consts::TAU * frequency * t as f64 / fs).sin()).collect()
}

#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert!(
        actual.len() == expected.len() && !actual.is_empty(),
        "{} values for {}",
        actual.len(),
        expected.len()
    );
    for (index, (a, e)) in actual.iter().zip(expected).enumerate() {
        assert!((a - e).abs() <= tolerance, "at {index}: {a} is not within {tolerance} of {e}");
    }
}

/// The ratios of two columns, element by element.
pub fn ratios(above: &[f64], below: &[f64]) -> Vec<f64> {
    assert_eq!(above.len(), below.len());
    above.iter().zip(below).map(|(a, b)| a / b).collect()
}
