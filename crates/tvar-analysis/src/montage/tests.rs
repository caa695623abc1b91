use super::*;

const TEN_TWENTY: [&str; 19] = [
    "Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T3", "C3", "Cz", "C4", "T4", "T5", "P3", "Pz",
    "P4", "T6", "O1", "O2",
];

fn position(label: &str) -> Option<[f64; 3]> {
    Montage::of_labels([label]).positions()[0]
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|k| (a[k] - b[k]).powi(2)).sum::<f64>().sqrt()
}

fn neighbours_of<'a>(labels: &[&'a str], label: &str) -> Vec<&'a str> {
    let neighbours = Montage::of_labels(labels.iter().copied()).neighbours();
    let index = labels.iter().position(|&other| other == label).unwrap();
    neighbours[index].iter().map(|&k| labels[k]).collect()
}

#[test]
fn positions_are_those_of_mnes_spherical_montage() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/clusters/positions.tsv");
    let table = std::fs::read_to_string(path).unwrap();
    assert!(table.lines().count() > 330);
    for line in table.lines() {
        let cells: Vec<&str> = line.split('\t').collect();
        let expected = [1, 2, 3].map(|k| cells[k].parse().unwrap());
        let actual = position(cells[0]).unwrap_or_else(|| panic!("{line}"));
        assert!(distance(actual, expected) < 3e-4, "{line}: {actual:?}");
    }
}

#[test]
fn labels_are_read_in_any_dress() {
    for label in ["t7", "T3", "T7..", " EEG T3-Ref ", "EEG T7-LE", "T7-A2", "RAW_T7", "EEG.T7"] {
        assert_eq!(position(label), position("T7"), "{label}");
    }
    for label in ["", "z", "ECG", "EOG Fp1", "A1", "ch3", "T1", "Tz", "Fp3", "C0", "C31", "é1"] {
        assert_eq!(position(label), None, "{label}");
    }
    assert_eq!(Montage::of_labels(["A1", "C3", "C4", "C11"]).placed(), 0);
}

#[test]
fn a_derivation_lies_midway_unless_all_share_its_reference() {
    assert!(distance(position("Fz-Cz").unwrap(), position("FCz").unwrap()) < 1e-12);
    assert_eq!(Montage::of_labels(["O1-Cz", "O2-Cz"]), Montage::of_labels(["O1", "O2"]));
}

#[test]
fn measured_positions_are_centred_and_scaled() {
    let measured =
        |label| position(label).map(|[x, y, z]| [90.0 * x, 90.0 * y + 5.0, 90.0 * z + 40.0]);
    let channels = TEN_TWENTY.map(|label| ("E", measured(label)));
    let montage = Montage::of_channels(channels.into_iter().chain([("Cz", Some([0.0; 3]))]));
    for (label, actual) in TEN_TWENTY.iter().zip(montage.positions()) {
        assert!(distance(actual.unwrap(), position(label).unwrap()) < 1e-9);
    }
    assert_eq!(montage.positions()[19], None);
    assert_eq!(Montage::of_channels([("Cz", None)]), Montage::of_labels(["Cz"]));
}

#[test]
fn the_projection_keeps_arcs_from_the_vertex() {
    for (label, expected) in [("Cz", [0.0, 0.0]), ("C3", [-0.4, 0.0]), ("Fpz", [0.0, 0.8])] {
        let [x, y] = project(position(label).unwrap());
        assert!((x - expected[0]).hypot(y - expected[1]) < 1e-12, "{label}");
    }
}

#[test]
fn neighbours_are_near_with_nothing_between() {
    assert_eq!(neighbours_of(&TEN_TWENTY, "Fp1"), ["Fp2", "F7", "F3", "Fz"]);
    assert_eq!(neighbours_of(&["C5", "C3", "C1", "Cz"], "C3"), ["C5", "C1"]);
    assert!(neighbours_of(&["C3", "C4"], "C3").is_empty());
    assert_eq!(neighbours_of(&["T3", "T7"], "T3"), ["T7"]);
}

#[test]
fn left_and_right_have_the_same_neighbours() {
    let mirror = [1, 0, 6, 5, 4, 3, 2, 11, 10, 9, 8, 7, 16, 15, 14, 13, 12, 18, 17];
    let neighbours = Montage::of_labels(TEN_TWENTY).neighbours();
    for (channel, others) in neighbours.iter().enumerate() {
        assert!((3..=8).contains(&others.len()), "{}", TEN_TWENTY[channel]);
        assert!(others.iter().all(|&other| neighbours[mirror[channel]].contains(&mirror[other])));
    }
}
