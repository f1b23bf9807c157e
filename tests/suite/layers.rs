//! Holds the source to what the guide for contributors says of it.

use std::fs;
use std::path::{Path, PathBuf};

use regex::Regex;

const GUIDE: &str = include_str!("../../docs/inside/architecture.md");

fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`').skip(1).step_by(2)
}

fn files_under(path: PathBuf) -> Vec<PathBuf> {
    let Ok(entries) = fs::read_dir(&path) else { return vec![path] };
    entries.flat_map(|entry| files_under(entry.unwrap().path())).collect()
}

/// The module that a name at the crate's root belongs to.
fn home(name: &str) -> &str {
    match name {
        "Method" | "HMatrix" => "method",
        "analysis" | "formats" | "plot" | "proof" => "compat",
        module => module,
    }
}

#[test]
fn each_module_uses_only_those_before_it() {
    let table = GUIDE.lines().skip_while(|line| !line.starts_with("| Modules")).take_while(|line| !line.is_empty());
    let order: Vec<&str> = table.flat_map(|row| quoted(row.split('|').nth(1).unwrap())).collect();
    let place = |name: &str| order.iter().position(|module| *module == home(name));
    let import = Regex::new(r"crate::(\w+|\{[^}]*)").unwrap();
    for file in files_under("src".into()) {
        let module = Path::new(file.iter().nth(1).unwrap()).file_stem().unwrap().to_str().unwrap();
        if ["lib", "main"].contains(&module) || file.ends_with("tests.rs") {
            continue;
        }
        let (layer, source) = (place(module).expect(module), fs::read_to_string(&file).unwrap());
        let lines = source.split("#[cfg(test)]").next().unwrap().lines();
        let code: String = lines.filter(|line| !line.trim_start().starts_with("//")).collect();
        for names in import.captures_iter(&code) {
            let later = names[1].split(['{', ',', ' ']).find(|name| place(name) > Some(layer));
            assert_eq!(later, None, "{file:?}");
        }
    }
}

#[test]
fn the_files_that_the_guide_names_exist() {
    let is_path = Regex::new(r"^\w+(/\w+)+(\.\w+)?$").unwrap();
    let paths: Vec<&str> = quoted(GUIDE).filter(|text| is_path.is_match(text)).collect();
    assert!(paths.len() > 50);
    for path in paths {
        assert!(Path::new(path).exists() || Path::new("src").join(path).exists(), "{path}");
    }
}
