//! Imports point only up the list of folders, and no modules import each other in a circle.
//!
//! A module counts together with all that is inside it, so the rule is one between siblings, at
//! every depth. A name that a parent re-exports counts as its origin's. Tests may import anything.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// Each may import only from those before it, as in docs/architecture.md.
const FOLDERS: &str =
    "numeric model language kernel policy proof search certificate output api app";

/// The names on the way from the crate's root to a module or an item.
type Route = Vec<String>;
type Sources = BTreeMap<Route, String>;

fn route(text: &str) -> Route {
    text.split("::").map(String::from).collect()
}

fn read(folder: &Path, module: &[String], sources: &mut Sources) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let mut inner = module.to_vec();
        match path.file_stem().unwrap().to_str().unwrap() {
            "tests" | "testing" | "lib" | "main" => continue,
            "mod" => {}
            name => inner.push(name.into()),
        }
        if path.is_dir() {
            read(&path, &inner, sources);
        } else if path.extension().is_some_and(|ending| ending == "rs") {
            sources.insert(inner, std::fs::read_to_string(path).unwrap());
        }
    }
}

/// Words, `::` and single marks, outside comments and the tests at the end of the file.
fn tokens(source: &str) -> Vec<&str> {
    let code = source.lines().take_while(|line| *line != "mod tests {");
    let is_word = |letter: char| letter.is_alphanumeric() || letter == '_';
    let mut tokens = Vec::new();
    for line in code {
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("//")) {
            let length = match first {
                _ if rest.starts_with("::") => 2,
                _ if is_word(first) => rest.find(|next| !is_word(next)).unwrap_or(rest.len()),
                _ => first.len_utf8(),
            };
            tokens.push(&rest[..length]);
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

/// Adds each route of the path that `tokens` start with, braces expanded, and gives what follows it.
fn expand<'a>(
    mut tokens: &'a [&'a str],
    mut route: Route,
    found: &mut Vec<Route>,
) -> &'a [&'a str] {
    match tokens[0] {
        "{" => {
            while tokens[0] != "}" && tokens[1] != "}" {
                tokens = expand(&tokens[1..], route.clone(), found);
            }
            return &tokens[if tokens[0] == "}" { 1 } else { 2 }..];
        }
        "crate" => route.clear(),
        "super" => _ = route.pop(),
        "self" => {}
        name => route.push(name.into()),
    }
    if let [_, "::", rest @ ..] = tokens {
        return expand(rest, route, found);
    }
    found.push(route);
    &tokens[if tokens.get(1) == Some(&"as") { 3 } else { 1 }..]
}

/// All that a module names of this crate, in `use` lines or in its code.
fn imports(module: &Route, sources: &Sources) -> Vec<Route> {
    let (tokens, mut found) = (tokens(&sources[module]), Vec::new());
    let is_child = |name: &str| sources.contains_key(&[module.clone(), route(name)].concat());
    let mut rest = &tokens[..];
    while let [first, after @ ..] = rest {
        let is_path = after.first() == Some(&"::");
        rest = match is_path && (["crate", "super"].contains(first) || is_child(first)) {
            true => expand(rest, module.clone(), &mut found),
            // The later names of another crate's path are not ours.
            false if *first == "::" => &after[1..],
            false => after,
        };
    }
    found
}

/// For each module, the siblings that it or anything inside it imports from.
fn dependencies(sources: &Sources) -> BTreeMap<Route, BTreeSet<Route>> {
    let named = |module| (module, imports(module, sources));
    let imports: BTreeMap<_, _> = sources.keys().map(named).collect();
    let mut edges = BTreeMap::<Route, BTreeSet<Route>>::new();
    for (module, routes) in &imports {
        for route in routes {
            let in_parent = imports.get(&route[..route.len().saturating_sub(1)].to_vec());
            let is_origin = |other: &&Route| other.last() == route.last();
            let origin = in_parent.and_then(|routes| routes.iter().find(is_origin));
            for route in origin.into_iter().chain([route]) {
                let fork = module.iter().zip(route).position(|(a, b)| a != b);
                if let Some(fork) = fork.filter(|&fork| sources.contains_key(&route[..=fork])) {
                    let siblings = edges.entry(module[..=fork].to_vec()).or_default();
                    siblings.insert(route[..=fork].to_vec());
                }
            }
        }
    }
    edges
}

fn faults(sources: &Sources) -> Vec<String> {
    let rank = |folder: &str| FOLDERS.split(' ').position(|listed| listed == folder);
    let strays = sources.keys().filter(|module| rank(&module[0]).is_none());
    let stray = |module: &Route| format!("{} is in no listed folder", module.join("::"));
    let mut faults: Vec<String> = strays.map(stray).collect();
    let edges = dependencies(sources);
    let reaches = |start: &Route, goal: &Route| {
        let (mut pending, mut seen) = (vec![start], BTreeSet::new());
        while let Some(module) = pending.pop() {
            let next = edges.get(module).into_iter().flatten();
            pending.extend(next.filter(|&next| seen.insert(next)));
        }
        seen.contains(goal)
    };
    for (from, targets) in &edges {
        for to in targets {
            let fault = match &to[..] {
                [folder] if rank(folder) > rank(&from[0]) => "is below it",
                [folder] if folder == "search" && from[0] == "certificate" => "only guesses",
                [_, _, ..] if reaches(to, from) => "closes a circle",
                _ => continue,
            };
            let (from, to) = (from.join("::"), to.join("::"));
            faults.push(format!("{from} imports {to}, which {fault}"));
        }
    }
    faults
}

#[test]
fn imports_point_up_the_list_and_close_no_circle() {
    let mut sources = Sources::new();
    read(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &[],
        &mut sources,
    );
    assert!(dependencies(&sources)[&route("proof")].contains(&route("kernel")));
    let faults = faults(&sources);
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_kind_of_bad_import_is_found() {
    let with = |module: &str, source: &str| {
        let sound = [
            ("kernel", ""),
            ("proof", "pub use third::Claim;"),
            ("proof::first", "use super::second::Sum;"),
            ("proof::second", "use crate::{kernel::Tape, proof::Claim};"),
            ("proof::third", ""),
            ("search", "use crate::proof::first;"),
            ("certificate", ""),
        ];
        let files = sound.into_iter().chain([(module, source)]);
        faults(
            &files
                .map(|(name, text)| (route(name), text.into()))
                .collect(),
        )
    };
    let harmless = "// crate::search\n#[cfg(test)]\nmod tests {\nuse crate::search;\n}";
    assert_eq!(with("kernel", harmless), [""; 0]);
    for source in [
        "use crate::proof::Claim;",
        "use crate::{\nkernel::{self as own, Tape},\nproof,\n};",
        "fn run() { super::proof::check() }",
    ] {
        assert_eq!(
            with("kernel", source),
            ["kernel imports proof, which is below it"]
        );
    }
    assert_eq!(
        with("certificate::verify", "use crate::search::Plan;"),
        ["certificate imports search, which only guesses"]
    );
    assert_eq!(with("job", ""), ["job is in no listed folder"]);
    assert_eq!(
        with("proof::third", "use super::first::*;"),
        [
            "proof::first imports proof::second, which closes a circle",
            "proof::second imports proof::third, which closes a circle",
            "proof::third imports proof::first, which closes a circle",
        ]
    );
}
