//! The keys of `[[datasets]]` as flags, for the commands that read one file.

use std::path::Path;

use clap::{Arg, ArgAction, ArgMatches, Command};
use serde_json::Value;

use super::Stop;
use crate::data::{DatasetSpec, catalogue};
use crate::key::{Key, Keys, Node, Shape};

/// A flag for each key of `[[datasets]]` but those that say which data it is.
pub struct KeyFlags(Node);

fn flag_keys() -> impl Iterator<Item = Key> {
    let keys = DatasetSpec::keys().into_iter();
    keys.filter(|key| !["name", "source", "path"].contains(&key.name))
}

impl KeyFlags {
    pub fn spec(&self, target: &Path) -> Result<DatasetSpec, Stop> {
        let read = || {
            flag_keys()
                .try_for_each(|key| self.0.get(key.name).map_or(Ok(()), |node| key.check(node)))?;
            DatasetSpec::read(&self.0)
        };
        let spec = read()
            .map_err(|fault| Stop::refused(format!("{}\nhelp: {}", fault.cause, fault.remedy)))?;
        let name = target.to_string_lossy().into_owned();
        let is_named = catalogue::entry(&name).is_ok() && !target.is_file();
        let is_path = !is_named && (target.exists() || name.contains(['.', '/', '\\', '*']));
        Ok(DatasetSpec {
            name,
            path: is_path.then(|| target.to_owned()),
            ..spec
        })
    }
}

impl clap::Args for KeyFlags {
    fn augment_args(command: Command) -> Command {
        flag_keys().fold(command, |command, key| {
            // clap takes a name made at run time only if it lives for ever.
            let long: &str = key.name.replace('_', "-").leak();
            let flag = Arg::new(key.name)
                .long(long)
                .help(key.help)
                .value_name("VALUE");
            let flag = flag
                .help_heading("Keys of [[datasets]]")
                .allow_negative_numbers(true);
            command.arg(match key.shape {
                Shape::List(_) => flag
                    .action(ArgAction::Append)
                    .value_delimiter(',')
                    .value_name("A,B"),
                Shape::ByName(_) => flag.action(ArgAction::Append).value_name("NAME=COLUMN"),
                Shape::Choice(choices) => flag.value_parser(choices),
                Shape::Flag => flag
                    .num_args(0..=1)
                    .default_missing_value("true")
                    .value_parser(["true", "false"]),
                _ => flag,
            })
        })
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// The value that a flag gives its key. A table is written as in TOML, in braces.
fn node(shape: &Shape, texts: Vec<&str>) -> Node {
    let table = |text: &str| {
        let file = Node::parse(&format!("value = {text}")).ok();
        file.filter(|_| text.starts_with('{'))?
            .get("value")
            .cloned()
    };
    let text = texts.first().copied().unwrap_or_default();
    match shape {
        Shape::List(_) => Value::from(texts).into(),
        Shape::Text | Shape::Label | Shape::Choice(_) => Value::from(text).into(),
        _ if let (Some(table), 1) = (table(text), texts.len()) => table,
        Shape::ByName(item) => {
            // A comma parts the names, unless it may be a table's own.
            let entries = texts
                .iter()
                .flat_map(|text| text.splitn(if text.contains('{') { 1 } else { usize::MAX }, ','));
            Node::table(entries.map(|entry| {
                let (name, value) = entry.split_once('=').unwrap_or((entry, entry));
                (name.trim(), node(item, vec![value.trim()]))
            }))
        }
        Shape::Either(shapes) if matches!(shapes[0], Shape::Label) => Value::from(text).into(),
        _ => text.parse().unwrap_or_else(|_| Value::from(text)).into(),
    }
}

impl clap::FromArgMatches for KeyFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = flag_keys().filter_map(|key| {
            let texts = matches.get_many::<String>(key.name)?.map(String::as_str);
            Some((key.name, node(&key.shape, texts.collect())))
        });
        Ok(Self(Node::table(given)))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
