//! A table with lists or ranges in place of single values, and the variants it stands for.

use crate::key::{Fault, Key, Node, Range, Shape, Value};

/// One table's axes. Its size is known before anything is expanded.
pub struct Grid<'a> {
    pub table: &'a Node,
    /// Sorted by key.
    axes: Vec<Axis<'a>>,
}

/// A table with one value on each axis.
pub struct Variant {
    pub table: Node,
    /// The swept keys, sorted, with their values as labels spell them.
    pub axes: Vec<(String, String)>,
}

struct Axis<'a> {
    key: String,
    /// The field's position in the table, and then in the table under it.
    path: Vec<usize>,
    parts: Vec<Part<'a>>,
}

enum Part<'a> {
    One(&'a Node),
    Range(Range),
}

impl<'a> Grid<'a> {
    /// `table` has passed the check against `keys`.
    pub fn new(table: &'a Node, keys: &[Key]) -> Result<Self, Fault> {
        let mut axes = Vec::new();
        for (outer, field) in table.fields().iter().enumerate() {
            let key = keys.iter().find(|key| key.name == field.name);
            let Some(key) = key.filter(|key| key.is_axis && !is_one_list(key, &field.node)) else {
                continue;
            };
            if matches!(
                (&key.shape, &field.node.value),
                (Shape::Options(_), Value::Table(_))
            ) {
                for (inner, option) in field.node.fields().iter().enumerate() {
                    let clashes = keys.iter().any(|key| key.name == option.name);
                    let prefix = if clashes { "options." } else { "" };
                    let name = format!("{prefix}{}", option.name);
                    axes.extend(Axis::of(name, vec![outer, inner], &option.node, true)?);
                }
            } else {
                // In a list of whole `options` tables, `from` and `to` are options like any other.
                let ranges = !matches!(key.shape, Shape::Options(_));
                axes.extend(Axis::of(
                    field.name.clone(),
                    vec![outer],
                    &field.node,
                    ranges,
                )?);
            }
        }
        axes.sort_by(|a, b| a.key.cmp(&b.key));
        Ok(Self { table, axes })
    }

    /// The grids of the tables listed under `name`.
    pub fn each(parent: &'a Node, name: &str, keys: &[Key]) -> Result<Vec<Self>, Fault> {
        let tables = parent.list(name).iter();
        tables.map(|table| Self::new(table, keys)).collect()
    }

    /// The number of variants, or the largest `usize` if there are more.
    pub fn size(&self) -> usize {
        let sizes = self.axes.iter().map(Axis::size);
        sizes.fold(1, usize::saturating_mul)
    }

    pub fn total(grids: &[Self]) -> usize {
        grids.iter().map(Self::size).fold(0, usize::saturating_add)
    }

    /// The last key changes fastest.
    pub fn variants(&self) -> impl Iterator<Item = Variant> {
        let values: Vec<Vec<Node>> = self.axes.iter().map(Axis::values).collect();
        // Without its axes, the table is cheap to copy however long they are.
        let mut bare = self.table.clone();
        for axis in &self.axes {
            axis.slot(&mut bare).value = Value::Flag(false);
        }
        (0..self.size()).map(move |mut index| {
            let (mut table, mut axes) = (bare.clone(), Vec::new());
            for (axis, values) in self.axes.iter().zip(&values).rev() {
                let value = &values[index % values.len()];
                index /= values.len();
                axes.insert(0, (axis.key.clone(), value.to_string()));
                *axis.slot(&mut table) = value.clone();
            }
            Variant { table, axes }
        })
    }
}

/// Where a key takes a list anyway, a list of plain values is one value. A list of lists sweeps it.
fn is_one_list(key: &Key, node: &Node) -> bool {
    let is_plain = |item: &Node| !matches!(item.value, Value::List(_) | Value::Table(_));
    matches!(key.shape, Shape::List(_)) && node.items().iter().all(is_plain)
}

impl Variant {
    /// Like `eRAR[max_assets=5,return_weight=0.02]`.
    pub fn label(&self, name: &str) -> String {
        let swept = self.axes.iter().filter(|(key, _)| key != "name");
        let pairs: Vec<String> = swept.map(|(key, value)| format!("{key}={value}")).collect();
        if pairs.is_empty() {
            name.into()
        } else {
            format!("{name}[{}]", pairs.join(","))
        }
    }
}

impl<'a> Axis<'a> {
    /// None for a single value.
    fn of(
        key: String,
        path: Vec<usize>,
        node: &'a Node,
        ranges: bool,
    ) -> Result<Option<Self>, Fault> {
        let part = |item| {
            let range = if ranges { Range::of(item)? } else { None };
            Ok(range.map_or(Part::One(item), Part::Range))
        };
        let parts: Vec<Part> = node
            .items()
            .iter()
            .map(part)
            .collect::<Result<_, Fault>>()?;
        if parts.is_empty() {
            let cause = format!("`{key}` is an empty list, which leaves no jobs");
            return Err(node.fault(cause, "give it a value, or leave the key out"));
        }
        let is_axis = matches!(node.value, Value::List(_)) || matches!(parts[0], Part::Range(_));
        Ok(is_axis.then_some(Self { key, path, parts }))
    }

    fn size(&self) -> usize {
        let size = |part: &Part| match part {
            Part::One(_) => 1,
            Part::Range(range) => range.len,
        };
        self.parts.iter().map(size).fold(0, usize::saturating_add)
    }

    fn values(&self) -> Vec<Node> {
        let mut values = Vec::new();
        for part in &self.parts {
            match part {
                Part::One(node) => values.push((*node).clone()),
                Part::Range(range) => values.extend((0..range.len).map(|i| range.get(i))),
            }
        }
        values
    }

    fn slot<'t>(&self, table: &'t mut Node) -> &'t mut Node {
        self.path
            .iter()
            .fold(table, |node, &index| match node.value {
                Value::Table(ref mut fields) => &mut fields[index].node,
                _ => unreachable!("the path was read from a copy of this table"),
            })
    }
}
