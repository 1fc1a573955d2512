//! `universe`: only the index's members may be chosen.

use crate::sandbox::{Finished, Sandbox};
use crate::study::{DATASET, method, numbers, random_returns};

fn with_members(members: &str) -> (Sandbox, Finished) {
    let sandbox = Sandbox::new();
    sandbox
        .returns(&random_returns(8, 3, 1))
        .write("members.csv", members);
    let methods = method("1/N", "equal-weight", "") + &method("hold", "buy-and-hold", "");
    let finished = sandbox.study(&format!(
        "{DATASET}universe = 'members.csv'\n[[windows]]\ntrain = 2\nhold = 1\n{methods}"
    ));
    (sandbox, finished)
}

#[test]
fn membership_on_the_last_training_date_decides() {
    let members = "asset,start,end\nA,1990-01-01,\nB,1990-01-01,2000-03-31\nC,2000-04-30,\nB,2000-06-15,\nGone,1990-01-01,\n";
    let (sandbox, finished) = with_members(members);
    finished.exits(0).says("Gone");
    let counts = numbers(&sandbox.table("solves"), "1/N", "universe");
    assert_eq!(counts, [2.0, 2.0, 2.0, 2.0, 3.0, 3.0]);
    let held = |name: &str| -> String {
        let rows = sandbox.table("weights").into_iter();
        let rows = rows.filter(|row| row.text("method") == name);
        rows.map(|row| row.text("asset").to_owned()).collect()
    };
    assert_eq!(held("1/N"), ["AB", "AB", "AC", "AC", "ABC", "ABC"].concat());
    assert_eq!(held("hold"), ["AB", "AB", "A", "A", "A", "A"].concat());

    sandbox.write("members.csv", members.replace("2000-03-31", "2000-02-29"));
    sandbox.rerun("out", &[]).exits(0).prints("2 computed");
}

#[test]
fn a_faulty_file_of_members_is_refused_with_its_place() {
    for (members, message) in [
        ("asset,weight\nA,0.5\n", "start"),
        (
            "asset,start,end\nA,2000-01-01,\nB,soon,\n",
            "members.csv, line 3",
        ),
        (
            "asset,start,end\nA,2000-05-01,2000-01-01\n",
            "members.csv, line 2",
        ),
        ("asset,start,end\nX,2000-01-01,\n", "members.csv"),
    ] {
        with_members(members).1.exits(2).says(message);
    }
}
