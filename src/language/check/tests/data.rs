use super::*;

/// The rows that `empirical` draws from `csv`, found by sweeping its uniform, or the message.
fn rows(length: usize, declared: &str, csv: &str) -> Result<Vec<Vec<f64>>, String> {
    let noise = format!("noise w{declared} ~ empirical(\"w.csv\")");
    let checked = compile(&spec(length, &noise, "w"), &[], &|_| Ok(csv.into()));
    let Some(model) = checked.model else {
        return Err(checked.diagnostics[0].message.clone());
    };
    assert_eq!((model.sources.len(), &*model.data["w.csv"]), (1, csv));
    let draw = |tick| step(&model, &[0.0; 2], &[f64::from(tick) / 100.0]);
    let mut rows: Vec<Vec<f64>> = (0..=100).map(draw).collect();
    rows.dedup();
    Ok(rows)
}

#[test]
fn two_columns_read_the_same_however_they_were_saved() {
    for csv in [
        "0.5,-1\n2,3.25\n",
        "a,b\r\n0.5,-1\r\n2,3.25",
        "w1, w2\r0.5, -1\r2, 3.25\r",
        "Residuals; run 3, 2024\n\na,b\n0.5,-1\n,\n\n2,3.25\n",
        "2024 field trial,\na,b\n0.5,-1\n2,3.25\n",
        "a;b\n0,5;-1\n;\n2;3,25\n",
        "sep=;\na;b;\n0.5;−1;\n2;3.25;\n",
        "a\tb\n0,5\t-1\n2\t3,25\n",
        "\"a, m\",\"b\"\n\"0,5\",\"-1\"\n\"2\",\"3,25\"\n",
        "# a b\n  5.0e-01  -1.0e+00\n  2.0e+00   3.25e+00\n",
        ",a,b\n,0.5,-1\n,2,3.25\n",
    ] {
        let expected = vec![vec![0.5, -1.0], vec![2.0, 3.25]];
        assert_eq!(rows(2, "", csv), Ok(expected), "{csv:?}");
    }
}

#[test]
fn one_column_keeps_every_row() {
    for csv in [
        "1\n2.5\n-3",
        "error (m)\n1\n2.5\n-3\n",
        "#W\n1\n# DAY TWO\n2.5\n#9.5\n-3\n",
        "w\n1\n\"2,5\"\n-3\n",
    ] {
        let expected = vec![vec![1.0], vec![2.5], vec![-3.0]];
        assert_eq!(rows(1, "", csv), Ok(expected), "{csv:?}");
    }
}

#[test]
fn whole_numbers_in_two_columns_need_a_type_or_headings() {
    let expected = Ok(vec![vec![1.0, 5.0], vec![2.0, 25.0]]);
    assert_eq!(rows(2, ": real[2]", "1,5\n2,25\n"), expected);
    assert_eq!(rows(2, "", "a,b\n1,5\n2,25\n"), expected);
    for declared in ["", ": real"] {
        let message = rows(1, declared, "1,5\n2,25\n").unwrap_err();
        assert!(
            message.contains("line 1") && message.contains("`1,5`"),
            "{message}"
        );
    }
}

#[test]
fn a_row_that_may_be_data_is_never_dropped() {
    let numbered = format!("0\n{}", "0.25\n".repeat(10));
    for (csv, place, value) in [
        ("0.3x\n1\n2\n", "line 1", "0.3x"),
        ("O.25\n1\n2\n", "line 1", "O.25"),
        ("NaN\n1\n2\n", "line 1", "NaN"),
        ("oops,0.5\n1.5,2\n", "line 1", "oops"),
        ("a,b\noops,0.5\n1.5,2\n", "line 2", "oops"),
        ("w\n#N/A\n1\n", "line 2", "#N/A"),
        ("w\n#SPILL!\n1\n", "line 2", "#SPILL!"),
        ("w\n1\n#NV\n2\n", "line 3", "#NV"),
        ("w\n1\n2\n####\n", "line 4", "####"),
        ("w\n1\n\nmissing\n2\n", "line 4", "missing"),
        ("1\ninf\n", "line 2", "inf"),
        ("a,b\n1.5,2\n,3\n", "line 3", "column 1"),
        ("a,b\n1.5,2\n3\n", "line 3", "1 value"),
        ("a,b\n,2\n1.5,3\n", "line 3", "2 values"),
        ("a;b\n1.234;2,5\n", "line 2", "1.234"),
        ("w\n\"1,234\"\n2.5\n", "line 2", "1,234"),
        (",w\n0,0.5\n1,0.25\n", "line 1", "row numbers"),
        (&numbered, "line 1", "column numbers"),
        ("day\nMon\nTue\n", "line 3", "Tue"),
        ("a,b\n", "w.csv", "no rows"),
    ] {
        let message = rows(1, "", csv).unwrap_err();
        assert!(
            message.contains(place) && message.contains(value),
            "{csv:?}: {message}"
        );
    }
}

#[test]
fn a_second_row_of_headings_is_skipped_aloud() {
    let text = spec(1, "noise w ~ empirical(\"w.csv\")", "w");
    let checked = compile(&text, &[], &|_| Ok("w\nlost\n1\n2\n".into()));
    assert!(checked.model.is_some());
    assert!(
        checked.diagnostics[0]
            .message
            .contains("line 2 of `w.csv`: `lost`")
    );
}
