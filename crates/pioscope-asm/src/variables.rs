//! The values of a source's variables, in a map that is cheap to copy at a branch and to join after it.
//!
//! It is a hash trie whose copies share all that neither has changed, so a join visits only what differs. The
//! persistent maps that can compare two copies in that way have a licence that `deny.toml` does not allow.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::rc::Rc;

use crate::reading::{BYTES_PER_STEP, Budget};
use crate::unknown::Name;

const FAN_OUT: usize = 16;
const LEVELS: usize = 4;

#[derive(Clone)]
pub(crate) struct Variables<V> {
    root: Rc<Node<V>>,
    /// The most entries that a leaf has had.
    widest: usize,
}

/// Only the nodes of the last level, the leaves, have entries.
#[derive(Clone)]
struct Node<V> {
    children: [Option<Rc<Self>>; FAN_OUT],
    entries: BTreeMap<Name, V>,
}

impl<V> Default for Variables<V> {
    fn default() -> Self {
        Self { root: Rc::default(), widest: 0 }
    }
}

impl<V> Default for Node<V> {
    fn default() -> Self {
        Self { children: Default::default(), entries: BTreeMap::new() }
    }
}

/// The child to take at each level. The members of a variable, such as `a.b`, are in the same leaf as it is.
fn route(key: &str) -> [usize; LEVELS] {
    let mut hasher = DefaultHasher::new();
    hasher.write(key.split('.').next().unwrap_or(key).as_bytes());
    let bytes = hasher.finish().to_le_bytes();
    std::array::from_fn(|level| usize::from(bytes[level]) % FAN_OUT)
}

impl<V: Clone> Variables<V> {
    fn leaf(&self, key: &str) -> Option<&BTreeMap<Name, V>> {
        let mut node = &self.root;
        for child in route(key) {
            node = node.children[child].as_ref()?;
        }
        Some(&node.entries)
    }

    fn leaf_mut(&mut self, key: &str) -> &mut BTreeMap<Name, V> {
        let mut node = Rc::make_mut(&mut self.root);
        for child in route(key) {
            node = Rc::make_mut(node.children[child].get_or_insert_default());
        }
        &mut node.entries
    }

    pub fn get(&self, key: &str) -> Option<&V> {
        self.leaf(key)?.get(key)
    }

    pub fn insert(&mut self, key: Name, value: V) {
        let leaf = self.leaf_mut(&key);
        leaf.insert(key, value);
        let entries = leaf.len();
        self.widest = self.widest.max(entries);
    }

    pub fn remove(&mut self, key: &str) {
        if self.get(key).is_some() {
            self.leaf_mut(key).remove(key);
            Rc::make_mut(&mut self.root).prune(&route(key));
        }
    }

    /// Removes the members of `key`, and theirs.
    pub fn remove_members(&mut self, key: &str) {
        let members: std::ops::Range<Name> = format!("{key}.").into()..format!("{key}/").into();
        let Some(leaf) = self.leaf(key) else { return };
        let stale: Vec<Name> = leaf.range(members).map(|(member, _)| member.clone()).collect();
        for member in stale {
            self.remove(&member);
        }
    }

    /// The entries that are wanted, in the order of their keys.
    pub fn entries_where(&self, budget: &mut Budget, is_wanted: impl Fn(&str, &V) -> bool) -> Vec<(Name, V)> {
        let (mut found, mut waiting, mut seen) = (Vec::new(), vec![&self.root], 0);
        while let Some(node) = waiting.pop() {
            waiting.extend(node.children.iter().flatten());
            for (key, value) in &node.entries {
                seen += 1 + key.len() / BYTES_PER_STEP;
                if is_wanted(key, value) {
                    found.push((key.clone(), value.clone()));
                }
            }
        }
        budget.spend(seen + found.len());
        found.sort_by(|a, b| a.0.cmp(&b.0));
        found
    }

    pub fn retain(&mut self, budget: &mut Budget, is_kept: impl Fn(&str, &V) -> bool) {
        for (key, _) in self.entries_where(budget, |key, value| !is_kept(key, value)) {
            self.remove(&key);
        }
    }

    /// A copy, with the steps that its first change will take added to `budget`.
    pub fn copy(&self, budget: &mut Budget) -> Self {
        budget.spend(LEVELS + self.widest / 4);
        self.clone()
    }

    /// Gives each variable that may differ in `other` the value that `merge` makes of its own and the other's.
    /// For a variable that only one of them has, `merge` gets that value and `None`.
    pub fn join(&mut self, other: &Self, budget: &mut Budget, merge: impl Fn(&V, Option<&V>) -> V) {
        self.widest = self.widest.max(other.widest);
        Node::join(&mut self.root, &other.root, budget, &merge);
    }
}

impl<V: Clone> Node<V> {
    /// Drops the nodes along `route` that have become empty, which every later walk would visit.
    fn prune(&mut self, route: &[usize]) {
        let [child, rest @ ..] = route else { return };
        self.children[*child].take_if(|node| {
            Rc::make_mut(node).prune(rest);
            node.entries.is_empty() && node.children.iter().all(Option::is_none)
        });
    }

    fn join(own: &mut Rc<Self>, other: &Rc<Self>, budget: &mut Budget, merge: &impl Fn(&V, Option<&V>) -> V) {
        if Rc::ptr_eq(own, other) || budget.is_spent() {
            return;
        }
        let own = Rc::make_mut(own);
        budget.spend(2 + own.entries.len() + other.entries.len());
        for (key, value) in &mut own.entries {
            *value = merge(value, other.entries.get(key));
        }
        for (key, value) in &other.entries {
            own.entries.entry(key.clone()).or_insert_with(|| merge(value, None));
        }
        for (own, other) in own.children.iter_mut().zip(&other.children) {
            if own.is_some() || other.is_some() {
                Self::join(own.get_or_insert_default(), &other.clone().unwrap_or_default(), budget, merge);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Budget, Variables};

    #[test]
    fn a_join_visits_only_what_was_changed() {
        let mut before = Variables::default();
        for number in 0..10_000 {
            before.insert(format!("v{number}").into(), number);
        }
        let mut after = before.clone();
        after.insert("v7".into(), 100);
        after.remove("v8");
        let mut budget = Budget::default();
        after.join(&before, &mut budget, |own, other| match other {
            Some(other) => *own.max(other),
            None => -own,
        });
        assert_eq!(["v6", "v7", "v8"].map(|key| after.get(key)), [Some(&6), Some(&100), Some(&-8)]);
        assert!(budget.spent() < 100, "{}", budget.spent());
    }

    #[test]
    fn members_are_removed_without_their_owner_or_its_neighbours() {
        let mut variables = Variables::default();
        for key in ["a", "a.b", "a.b.c", "a.b.c.d", "a.bc", "b.b.c"] {
            variables.insert(key.into(), ());
        }
        variables.remove_members("a.b");
        let left = variables.entries_where(&mut Budget::default(), |_, ()| true);
        assert_eq!(left.iter().map(|(key, ())| &**key).collect::<Vec<_>>(), ["a", "a.b", "a.bc", "b.b.c"]);
    }
}
