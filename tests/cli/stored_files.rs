//! Files that users keep must open in every later release. `fixtures/v1` holds one of each.

use crate::helper::{Shell, assert_close};

#[test]
fn version_1_files_still_open() {
    let shell = Shell::with_demo();
    assert_eq!(
        shell.table("tvar simulate --spec $FIXTURES/v1/spec.json").header.join(","),
        "time,O1,O2,flash,Fz"
    );
    assert_eq!(
        shell
            .table("tvar fit demo.edf --event eyes_open --basis $FIXTURES/v1/basis.json")
            .rows
            .len(),
        4 * 64
    );
    let delays = shell.table("tvar ers-delay demo.edf --event eyes_open --method beta --p-value model --calibration $FIXTURES/v1/calibration.json");
    let on_the_stored_line: Vec<f64> =
        delays.numbers("beta").iter().map(|beta| -3.0 + 3.023326 + 2.745606 * beta).collect();
    assert_eq!(on_the_stored_line.len(), 4);
    assert_close(&delays.numbers("delay"), &on_the_stored_line, 1e-4);
    let [csv, json] = ["csv", "json"].map(|format| {
        shell.table(&format!(
            "tvar spectrum --params $FIXTURES/v1/parameters.{format} --bands alpha"
        ))
    });
    assert_eq!((csv.rows.len(), &csv.rows), (8, &json.rows));
}
