//! Reads each sentence of a backtest's findings, and holds it against the facts. A sentence that is
//! missing claims that there is nothing to say, and that is checked too.

use std::collections::{BTreeMap, BTreeSet};

use super::facts::{Facts, Names, of, value};

/// What a study is ranked and tested by.
pub struct Criterion {
    pub column: &'static str,
    pub test: &'static str,
    /// Turns the stored figure into the printed one.
    pub scale: f64,
    /// 1 if more is better, and −1 if less is.
    pub sign: f64,
}

pub struct Reader<'a> {
    facts: &'a Facts,
    by: &'a Criterion,
    /// Those not yet checked.
    sentences: Vec<String>,
}

/// Checks every finding, and fails on a sentence that it cannot read.
pub fn check(facts: &Facts, by: &Criterion, findings: &[String]) {
    let (warnings, findings): (Vec<_>, Vec<_>) = findings
        .iter()
        .partition(|line| line.starts_with("**Warning"));
    let sentences = findings
        .iter()
        .flat_map(|line| line.trim_end_matches('.').split(". "));
    let sentences = sentences.map(String::from).collect();
    let mut reader = Reader {
        facts,
        by,
        sentences,
    };
    reader.leaders();
    reader.ahead();
    reader.significance();
    reader.proofs();
    reader.heuristics();
    let is_well =
        |job: &crate::study::Row| job.text("bankrupt") == "false" && job.number("fallbacks") == 0.0;
    let warns = warnings
        .iter()
        .any(|line| line.contains("See the failures"));
    assert!(warns || facts.summary.iter().all(is_well));
    assert_eq!(
        reader.take("No solve failed").is_some(),
        warnings.iter().all(|line| line.contains("cannot reject"))
    );
    assert_eq!(reader.sentences, [""; 0]);
}

/// Splits at the first of the words that open a phrase on costs or repeats.
fn split_clause(clause: &str) -> (&str, &str) {
    let starts = [" at ", " up to ", " from ", " in "].map(|word| clause.find(word));
    let (who, rest) = clause.split_at(starts.into_iter().flatten().min().unwrap());
    (who, rest.trim())
}

fn between<'t>(text: &'t str, start: &str, end: &str) -> &'t str {
    let rest = text.split_once(start).unwrap().1;
    rest.split(end).next().unwrap()
}

impl Reader<'_> {
    /// What follows `opening` in the first sentence that starts so.
    fn take(&mut self, opening: &str) -> Option<String> {
        let at = self.sentences.iter().position(|s| s.starts_with(opening))?;
        Some(self.sentences.remove(at).split_off(opening.len()))
    }

    fn ranked(&self, method: &str, cost: &str) -> Option<f64> {
        let figure = self.facts.figure(method, cost, self.by.column);
        figure.filter(|_| !self.facts.is_flawed(method, cost))
    }

    fn printed(&self, figure: f64) -> f64 {
        format!("{:.3}", figure * self.by.scale).parse().unwrap()
    }

    fn best(&self, cost: &str) -> Names {
        let score = |method: &String| Some(self.by.sign * self.printed(self.ranked(method, cost)?));
        let methods = self.facts.methods.iter();
        let top = methods.clone().filter_map(score).reduce(f64::max);
        methods
            .filter(|method| top.is_some() && score(method) == top)
            .cloned()
            .collect()
    }

    fn leaders(&mut self) {
        let (facts, lowest) = (self.facts, &self.facts.costs[0].0);
        let opening = self.take(&format!("At {lowest}, the ")).unwrap();
        let mut leading = facts.who(between(&opening, ", for ", ", against"));
        assert_eq!(leading, self.best(lowest));
        let best = self.ranked(leading.first().unwrap(), lowest).unwrap();
        assert_eq!(
            super::figure(between(&opening, " is ", ",")),
            self.printed(best)
        );
        if let Some((_, beside)) = opening.split_once(", against ") {
            let (figure, method) = beside.split_once(" for ").unwrap();
            assert_eq!(
                super::figure(figure),
                self.printed(self.ranked(method, lowest).unwrap())
            );
        }

        let left_out = self
            .take("That leaves out ")
            .map(|words| facts.who(between(&format!("^{words}"), "^", " (marked")));
        let looks_better = |method: &&String| {
            let figure = facts.figure(method, lowest, self.by.column);
            facts.is_flawed(method, lowest)
                && figure.is_some_and(|own| self.by.sign * (own - best) > 1e-9)
        };
        assert_eq!(
            left_out.unwrap_or_default(),
            facts.methods.iter().filter(looks_better).cloned().collect()
        );

        let misses = |method: &String| facts.counts(method).reached < facts.counts(method).compared;
        assert_eq!(
            self.take("That is out of sample").is_some(),
            leading.iter().all(misses)
        );
        let is_repeated = facts.summary.iter().any(|job| job.text("repeat") != "0");
        assert_eq!(
            self.take("Repeats count by their mean").is_some(),
            is_repeated
        );

        let passes = self.take("The lead passes ");
        assert_eq!(
            self.take("The lead holds").is_some(),
            passes.is_none() && facts.costs.len() > 1
        );
        for (cost, _) in &facts.costs[1..] {
            let mut changes = passes.iter().flat_map(|words| words.split(", then "));
            match changes.find_map(|change| change.strip_suffix(&format!(" at {cost}"))) {
                Some(to) => {
                    assert!(!leading.is_subset(&self.best(cost)));
                    leading = facts.who(&to["to ".len()..]);
                    assert_eq!(leading, self.best(cost));
                }
                None => assert!(leading.is_subset(&self.best(cost))),
            }
        }
    }

    fn ahead(&mut self) {
        let facts = self.facts;
        let lead = |reader: &Self, method: &str, cost: &str| {
            Some(
                reader.by.sign
                    * (reader.ranked(method, cost)? - reader.ranked(&facts.methods[0], cost)?),
            )
        };
        let (mut claimed, mut found) = (BTreeSet::new(), BTreeSet::new());
        let sentence = self.take("Significantly or not, ").unwrap_or_default();
        for clause in sentence.split(" for ").skip(1) {
            let (who, words) = split_clause(clause.trim_end_matches(';'));
            for method in facts.who(who) {
                let costs = match words.split_once(" about ") {
                    None => facts.costs_in(words),
                    Some((side, rate)) => {
                        let leads = facts
                            .costs
                            .iter()
                            .map(|(cost, bps)| (*bps, lead(self, &method, cost).unwrap()));
                        let leads = Vec::from_iter(leads);
                        let pair = leads
                            .windows(2)
                            .find(|pair| (pair[0].1 > 1e-9) != (pair[1].1 > 1e-9))
                            .unwrap();
                        let share = pair[0].1.abs() / (pair[0].1.abs() + pair[1].1.abs());
                        let crossing = pair[0].0 + share * (pair[1].0 - pair[0].0);
                        assert!(
                            (super::figure(rate) - crossing).abs() <= 0.501,
                            "{crossing}"
                        );
                        facts.costs_in(&format!("{side} {}", pair[0].0.midpoint(pair[1].0)))
                    }
                };
                claimed.extend(costs.into_iter().map(|cost| (method.clone(), cost)));
            }
        }
        for (cost, _) in &facts.costs {
            let ahead = facts
                .methods
                .iter()
                .filter(|method| lead(self, method, cost) > Some(1e-9));
            found.extend(ahead.map(|method| (method.clone(), cost.clone())));
        }
        assert_eq!(claimed, found);
    }

    /// The adjusted p-value and the estimate of each repeat, unless a job is flawed or untested.
    fn tested(&self, method: &str, cost: &str) -> Option<Vec<(f64, f64)>> {
        self.ranked(method, cost)
            .and(self.ranked(&self.facts.methods[0], cost))?;
        let rows = of(&self.facts.tests, method, cost).into_iter();
        let rows = rows.filter(|row| row.text("test") == self.by.test);
        rows.map(|row| Some((value(row, "p_adjusted")?, value(row, "estimate")?)))
            .collect()
    }

    fn significance(&mut self) {
        let facts = self.facts;
        // For a direction, a method and a cost: the least and the most repeats that are claimed.
        let mut claimed = BTreeMap::new();
        let said = [
            self.take("At the 5% level, the "),
            self.take("It is significantly"),
        ];
        for sentence in said.iter().flatten() {
            let is_higher = sentence.contains(" higher ");
            for clause in sentence.split(" for ").skip(1) {
                let (who, words) = split_clause(clause.trim_end_matches(';'));
                let (counts, costs) = words
                    .split_once(" repeats ")
                    .unwrap_or(("in 1 of 1", words));
                let counts = between(counts, "in ", " of ")
                    .split(" to ")
                    .map(|n| n.parse().unwrap());
                let counts: Vec<usize> = counts.collect();
                for method in facts.who(who) {
                    for cost in facts.costs_in(costs) {
                        claimed.insert(
                            (is_higher, method.clone(), cost),
                            counts[0]..=counts[counts.len() - 1],
                        );
                    }
                }
            }
        }
        let nothing = self.take("No method's ");
        let partly = self.take("Where there is a verdict, ");
        let mut undecided = BTreeSet::new();
        for clause in self
            .take("There is no verdict on ")
            .unwrap_or_default()
            .split(" for ")
            .skip(1)
        {
            let (who, words) = split_clause(clause.split(" (").next().unwrap());
            for method in facts.who(who) {
                undecided.extend(
                    facts
                        .costs_in(words)
                        .into_iter()
                        .map(|cost| (method.clone(), cost)),
                );
            }
        }
        assert!(nothing.is_none() || undecided.is_empty());
        let level = match nothing.iter().chain(&partly).next() {
            Some(words) if words.ends_with("10% level") => 0.1,
            Some(_) => 0.05,
            None => 0.0,
        };
        for method in &facts.methods[1..] {
            for (cost, _) in &facts.costs {
                let tested = self.tested(method, cost);
                let rows = tested.iter().flatten();
                assert!(rows.clone().all(|row| row.0 > level));
                for is_higher in [true, false] {
                    let count = rows
                        .clone()
                        .filter(|row| row.0 <= 0.05 && (row.1 > 0.0) == is_higher)
                        .count();
                    let claim = claimed.get(&(is_higher, method.clone(), cost.clone()));
                    assert!(
                        claim.unwrap_or(&(0..=0)).contains(&count),
                        "{method} {cost}"
                    );
                }
                let differs = rows.clone().any(|row| row.0 <= 0.05);
                let is_open = tested.is_none() || !differs && self.cannot_reject(method, cost);
                assert_eq!(
                    undecided.contains(&(method.clone(), cost.clone())),
                    is_open,
                    "{method} {cost}"
                );
            }
        }
    }

    /// Whether Holm's factor times a bootstrap's least p-value is above 5% in the first repeat.
    fn cannot_reject(&self, method: &str, cost: &str) -> bool {
        let is_in_family = |row: &&crate::study::Row| {
            [("test", self.by.test), ("cost", cost), ("repeat", "0")]
                .iter()
                .all(|(key, text)| row.text(key) == *text)
                && !row.text("p_value").is_empty()
        };
        let family = Vec::from_iter(self.facts.tests.iter().filter(is_in_family));
        let own = family.iter().find(|row| row.text("method") == method);
        own.and_then(|row| value(row, "resamples"))
            .is_some_and(|resamples| family.len() as f64 / (resamples + 1.0) > 0.05)
    }

    /// The methods with an objective whose solver is, or is not, `exact`.
    fn solved_by(&self, exact: bool) -> Names {
        let jobs = self
            .facts
            .summary
            .iter()
            .filter(|job| !job.text("problem").is_empty());
        let jobs = jobs.filter(|job| (job.text("solver") == "exact") == exact);
        jobs.map(|job| job.text("method").to_owned()).collect()
    }

    fn proofs(&mut self) {
        let facts = self.facts;
        let whole = self.take("Every portfolio is a proved optimum for ");
        let mut named = whole.map_or(Names::new(), |words| facts.who(&words));
        for method in &named {
            assert_eq!(facts.counts(method).proved, facts.counts(method).problems);
        }
        for clause in self
            .take("The optimum was proved for ")
            .iter()
            .flat_map(|s| s.split("; for "))
        {
            let (method, words) = split_clause(clause);
            let counts = facts.counts(method);
            assert!(
                words.starts_with(&format!("at {} of {} ", counts.proved, counts.problems)),
                "{counts:?}"
            );
            assert_eq!(
                words.contains(&format!("({} had no solution", counts.unsolved)),
                counts.unsolved > 0
            );
            named.insert(method.into());
        }
        assert_eq!(named, self.solved_by(true));
    }

    fn heuristics(&mut self) {
        let facts = self.facts;
        let alone = self.take("No proved optimum of the same problem stands beside ");
        let mut named = alone.map_or(Names::new(), |words| facts.who(&words));
        assert!(
            named
                .iter()
                .all(|method| facts.counts(method).compared == 0)
        );
        let reached = self.take("Where the optimum is proved, it was reached by ");
        for clause in reached.iter().flat_map(|s| s.split("; by ")) {
            let (who, words) = clause
                .strip_suffix(" always")
                .map_or_else(|| split_clause(clause), |who| (who, ""));
            for method in facts.who(who) {
                let counts = facts.counts(&method);
                let claim = format!("at {} of {} ", counts.reached, counts.compared);
                assert!(
                    words.contains(&claim) || words.is_empty() && counts.reached == counts.compared,
                    "{counts:?}"
                );
                named.insert(method);
            }
        }
        assert_eq!(named, self.solved_by(false));
    }
}
