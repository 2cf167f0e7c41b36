use super::*;

#[test]
fn every_example_compiles_without_a_warning() {
    for (path, text) in [specs_in("specs"), specs_in(".fuzz/seeds")].concat() {
        let checked = check_at(&path, &text, &[]);
        assert_eq!(rendered(&checked, &path.to_string_lossy(), &text), "");
        assert!(checked.model.is_some());
    }
}

#[test]
fn each_wrong_spec_gets_its_message() {
    let folder = root().join("tests/errors");
    insta::glob!(&folder, "*.ra", |path| {
        let text = std::fs::read_to_string(path).unwrap();
        let name = path.file_name().unwrap().to_string_lossy();
        let checked = check_at(path, &text, &[]);
        assert!(!checked.diagnostics.is_empty(), "{name}");
        assert_eq!(
            checked.model.is_some(),
            name.starts_with("warning_"),
            "{name}"
        );
        insta::with_settings!({
            snapshot_path => folder.join("snapshots"),
            prepend_module_to_snapshot => false,
            omit_expression => true,
        }, {
            insta::assert_snapshot!("message", rendered(&checked, &name, &text));
        });
    });
}

#[test]
fn the_first_fix_mends_the_spec() {
    let mendable = [
        "chained_comparison",
        "action_bare_range",
        "function_arrow",
        "function_const",
        "function_julia",
        "function_lambda",
        "function_matlab",
        "function_unknown_name",
        "int_as_interval",
        "int_bare_range",
        "int_foreign_type",
        "loop_colon",
        "loop_equals",
        "loop_in_other_function",
        "loop_over_scalar",
        "loop_second_for",
        "confidence_percent",
        "decimal_comma",
        "double_ampersand",
        "initial_omits_state",
        "matrix_ambiguous_minus",
        "matrix_without_commas",
        "missing_horizon",
        "missing_operator",
        "normal_unnamed",
        "percent_comment",
        "prime_transpose",
        "reversed_range",
        "shape_needs_dot_star",
        "shape_needs_transpose",
        "shape_update",
        "single_equals",
        "slash_comment",
        "task_always",
        "task_comma",
        "task_letter",
        "task_outside",
        "task_space",
        "disturbance_drawn",
        "unknown_method",
        "unicode_minus",
        "unknown_argument",
        "unknown_function",
        "unknown_law",
        "unknown_name",
    ];
    for name in mendable {
        let path = root().join(format!("tests/errors/{name}.ra"));
        let mut text = std::fs::read_to_string(path).unwrap();
        for diagnostic in check(&text).diagnostics.iter().rev() {
            let fix = diagnostic.fixes.first().expect(name);
            text.replace_range(fix.span.start..fix.span.end, &fix.replacement);
        }
        assert!(check(&text).model.is_some(), "{name}:\n{text}");
    }
}

#[test]
fn every_code_is_in_the_manual() {
    let manual = std::fs::read_to_string(root().join("docs/errors.md")).unwrap();
    let files = std::fs::read_dir(root().join("src/language/diagnostic/catalogue")).unwrap();
    for path in files
        .map(|file| file.unwrap().path())
        .filter(|path| !path.ends_with("mod.rs") && !path.ends_with("spelling.rs"))
    {
        let source = std::fs::read_to_string(path).unwrap();
        let is_code = |text: &&str| text.len() == 5 && text[1..].parse::<u16>().is_ok();
        let codes: Vec<&str> = source.split('"').filter(is_code).collect();
        assert!(!codes.is_empty());
        for code in codes {
            assert!(manual.contains(code), "{code}");
        }
    }
}

#[test]
fn sets_that_only_touch_give_no_warning() {
    for sets in [
        "target x in 1..2\navoid x in 2..3",
        "target time == 1 and x > 1\navoid time == 0 and x > 1",
    ] {
        let text = format!("state x: real\nx' = x\nhorizon 1\ninitial x = 0\n{sets}");
        assert_eq!(codes(&text), [""; 0]);
    }
}

#[test]
fn long_lines_are_clipped_and_escapes_never_reach_the_terminal() {
    let text = format!("const a = {}\u{1B}[31m # é\r\n", "1 + ".repeat(30_000));
    let error = &check(&text).diagnostics[0];
    let shown = error.render("a\u{1B}.ra", &text, false);
    assert!(shown.len() < 1000 && !shown.contains('\u{1B}'), "{shown}");
    assert!(shown.contains(":1:120011]"), "{shown}");
}

#[test]
fn json_counts_lines_and_characters_from_one() {
    let text = "# θ\r\nconst θ = −1";
    let json = check(text).diagnostics[0].to_json("a.ra", text);
    let fix = serde_json::json!({
        "line": 2, "column": 11, "end_line": 2, "end_column": 12, "replacement": "-",
    });
    assert_eq!(json["fixes"][0], fix);
    assert_eq!(
        (&json["code"], &json["severity"]),
        (&"E0106".into(), &"error".into())
    );
}

#[test]
fn the_example_in_the_language_reference_compiles() {
    let manual = std::fs::read_to_string(root().join("docs/language.md")).unwrap();
    let example = manual.split("```").nth(1).unwrap();
    assert_eq!(codes(example.strip_prefix("ra").unwrap()), [""; 0]);
}
