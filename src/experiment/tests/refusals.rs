//! Each refusal names its line, its cause and its remedy.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

#[test]
#[rustfmt::skip]
fn bad_keys_and_values() {
    assert_refused(&[
        ("sead = 1", "sead", "did you mean `seed`"),
        ("seed = -1", "seed", "a whole number from 0"),
        ("seed = [1, 2]", "seed", "cannot be swept"),
        ("seed = 1\nseed = 2", "seed = 2", "each key once"),
        ("repeats = 0", "repeats", "from 1"),
        ("initial = 'equal'", "initial", "`equal-weight`"),
        ("initial = { NoDur = 0.7, Durbl = 0.7 }", "initial", "sum to 1.4"),
        ("datasets = []", "datasets", "needs `datasets`"),
        ("[[method]]\nname = 'x'", "[[method]]", "did you mean `methods`"),
        ("[[datasets]]\nname = 'ff30'\nseed = 3", "seed", "top of the file"),
        ("[[datasets]]\nname = 'ff30'\nstart = 1971-07", "start", "quotes"),
        ("[[datasets]]\nname = 'ff3o'", "ff3o", "ff30"),
        ("[[datasets]]\nname = 'x'\nsource = 'ff30'\npath = 'x.csv'", "source", "both"),
        ("[[datasets]]\nname = 'x'\npath = \"C:\\data\\x.csv\"", "path", "forward slashes"),
        ("[[datasets]]\nname = 'ff30'\n[[datasets]]\nname = \"ff30\"", "\"ff30\"", "duplicate"),
        ("[[windows]]\nhold = 1", "[[windows]]", "needs `train`"),
        ("[[windows]]\ntrain = '5 eons'", "train", "\"48 months\""),
        ("[[windows]]\ntrain = -5", "train", "number of periods"),
        ("[[windows]]\ntrain = 9000", "train", "no period is left"),
        ("[[windows]]\ntrain = 60\nhold = 0", "hold", "zero"),
        ("[[windows]]\ntrain = [60, 60]", "[[windows]]", "duplicate"),
        ("[[windows]]\ntrain = 60\n[frontier]\npoints = 5", "[frontier]", "not both"),
        ("[frontier]\npoints = 0", "points", "from 1"),
        ("[frontier]\npoints = 1e12", "points", "to 100000"),
        ("[frontier]\npoints = 5\nfrom = 0.9\nto = 0.1", "from", "below `to`"),
        ("[compare]\nbaseline = '1/n'", "baseline", "did you mean `1/N`"),
        ("[compare]\ntests = ['wilcoxen']", "tests", "did you mean `wilcoxon`"),
        ("[compare]\nblock = 0", "block", "\"auto\""),
        ("[[compare]]", "[[compare]]", "as [compare]"),
    ]);
}

#[test]
#[rustfmt::skip]
fn bad_costs() {
    let schedule = |keys: &str| format!("[[costs.schedules]]\nname = 's'\n{keys}");
    assert_refused(&[
        ("[costs]\nbps = -1".into(), "bps", "from 0"),
        ("[costs]\nbps = [0, nan]".into(), "bps", "finite"),
        ("[costs]\nbps = 1e999".into(), "bps", "finite"),
        ("[costs]\nbps = []".into(), "bps", "empty list"),
        ("[costs]\nbps = [10, 10.0]".into(), "bps", "`10bps`"),
        ("[costs]\nbps = { default = 5, Utlis = 9 }".into(), "bps", "did you mean `Utils`"),
        ("[costs]\nbps = { BRK.B = 9 }".into(), "bps", "\"BRK.B\""),
        ("[costs]\ncapital = 100".into(), "capital", "no effect"),
        (schedule(""), "schedules", "charges nothing"),
        (schedule("fixed = 5"), "schedules", "need `capital`"),
        (schedule("bps = 5\nbuy_bps = 3"), "bps = 5", "beside `buy_bps`"),
        (schedule("tiers = [{ up_to = 9, bps = 1 }]"), "tiers", "the last none"),
        (schedule("tiers = [{ up_to = 9 }, { up_to = 8 }, { bps = 1 }]"), "tiers", "larger"),
    ]);
}

#[test]
#[rustfmt::skip]
fn bad_methods() {
    let least = |keys| method("min-variance", keys);
    let frontier = |table: String| table + "[frontier]\npoints = 3";
    assert_refused(&[
        (method("min-varience", ""), "model", "did you mean `min-variance`"),
        ("[[methods]]\nname = 'm'".into(), "[[methods]]", "needs `model`"),
        ("[[methods]]\nname = ''".into(), "name", "one line"),
        (least("") + &least("max_assets = [1]"), "name", "duplicate"),
        (least("max_asset = 5"), "max_asset", "did you mean `max_assets`"),
        (least("cardinality = 5"), "cardinality", "did you mean `max_assets`"),
        (least("max_assets = 0"), "max_assets", "from 1"),
        (least("max_assets = 2.5"), "max_assets", "whole number"),
        (least("max_assets = '5'"), "max_assets", "not \"5\""),
        (least("max_weight = inf"), "max_weight", "leave the key out"),
        (least("solver = 'exakt'"), "solver", "did you mean `exact`"),
        (least("timeout = 5"), "timeout", "belongs in `options`"),
        (least("return_weight = 1"), "return_weight", "mean-variance"),
        (least("target_rule = 'at-least'"), "target_rule", "no effect"),
        (least("target_return = 0.01\ntarget_level = 0.5"), "target_level", "both"),
        (least("options = { colour = 1 }"), "options", "no option `colour`"),
        (least("solver = 'external'"), "solver", "needs `command`"),
        (least("solver = 'rule'"), "solver", "does not solve"),
        (least("command = []"), "command", "no program"),
        (least("command = ['no-such-program']"), "command", "not found"),
        (least("command = 'sh -c true'"), "command", "no shell"),
        (least("command = ['sh', 'absent.sh']"), "command", "cannot read `absent.sh`"),
        (least("command = ['sh']\nsolver = 'exact'"), "command", "no effect"),
        (least("command = ['sh']\noptions.timeout = 0"), "timeout", "from 0.001"),
        (least("covariance = 'nonlinear'\n[[windows]]\ntrain = 12"), "covariance", "needs 13"),
        (frontier(least("target_level = 0.5")), "target_level", "no effect"),
        (frontier(method("mean-variance", "return_weight = 2")), "return_weight", "no effect"),
        (method("equal-weight", "max_assets = 5"), "max_assets", "has no parameter"),
        (method("random", ""), "model", "needs `max_assets`"),
        (method("benchmark", ""), "model", "`benchmark` in [[datasets]]"),
        (method("similarity", "max_assets = 1"), "max_assets", "at least 2"),
        (method("sparsest", "target_level = 0.5"), "model", "`variance_slack`"),
        (method("sparsest", "max_variance = 1\ncap_assets = 3"), "cap_assets", "both"),
        (method("sparsest", "max_variance = 1\ncap_level = 1"), "cap_level", "no effect"),
    ]);
}

#[test]
#[rustfmt::skip]
fn bad_ranges_and_grids_past_the_limit() {
    let sweep = |range: &str| method("random", &format!("max_assets = {range}"));
    let wide = "{ from = 0, to = 1, points = 1000000 }";
    let cube = format!("min_weight = {wide}\nmax_weight = {wide}\nmin_trade = {wide}\ntarget_level = {wide}");
    assert_refused(&[
        (sweep("{ from = 5, to = 1 }"), "max_assets", "empty"),
        (sweep("{ from = 5 }"), "max_assets", "both `from` and `to`"),
        (sweep("{ from = 1, to = 5, stpe = 2 }"), "max_assets", "did you mean `step`"),
        (sweep("{ from = 1, to = 5, step = 0 }"), "max_assets", "above 0"),
        (sweep("{ from = 1, to = 5, step = 1, points = 5 }"), "max_assets", "keep one"),
        (sweep("{ from = 1, to = 10, points = 5 }"), "max_assets", "not 3.25"),
        (sweep("{ from = 0, to = 3 }"), "max_assets", "not 0"),
        (sweep("{ from = 1, to = 300000 }"), "[[methods]]", "variants"),
        (sweep("{ from = 1, to = 1e15 }"), "max_assets", "limit"),
        (sweep("{ from = -1e308, to = 1e308, points = 3 }"), "max_assets", "whole number"),
        (sweep("{ from = 1, to = 30 }\nrepeats = 1000000"), "[[methods]]", "limit"),
        (method("min-variance", "target_level = { from = 0.1, to = 0.5 }"), "target_level", "`step`"),
        (method("min-variance", &cube), "[[methods]]", "limit"),
    ]);
}

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "0", "-1", "1", "3", "0.5", "1e300", "-1e-300", "18446744073709551615", "true", "''", "'é'",
    "'auto'", "'Utils'", "2001-02-03", "12:00:00", "[]", "[[]]", "[1, 'a']", "{}", "[{}]",
    "{ from = 1, to = 3 }", "{ default = 0.5 }", "{ Utils = 0 }", "{ assets = 'Utils', max = 0 }",
];

proptest! {
    #![proptest_config(Config { cases: 600, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_value_of_any_key_causes_a_panic(
        section in 0..6_usize,
        picks in prop::collection::vec((any::<prop::sample::Index>(), 0..VALUES.len()), 1..3),
    ) {
        let (name, start) = [
            ("datasets", DATA.into()),
            ("windows", "[[windows]]\ntrain = 600\n".into()),
            ("frontier", "[frontier]\npoints = 2\n".into()),
            ("costs", "[costs]\n".into()),
            ("compare", "[compare]\n".into()),
            ("methods", method("mean-variance", "")),
        ][section].clone();
        let all = file_keys(Solvers::default().entries());
        let keys = Key::under(&all, name);
        let lines = picks.iter().map(|(key, value)| format!("{} = {}\n", key.get(keys).name, VALUES[*value]));
        let text: String = start + &lines.collect::<String>();
        if let Err(fault) = read(&text) {
            let source = Source { path: "study.toml".into(), text: completed(&text) };
            let message = source.refuse(&fault).to_string();
            prop_assert!(message.contains("study.toml:") && !fault.remedy.is_empty(), "{}", message);
        }
    }
}
