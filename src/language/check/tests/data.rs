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

/// The rows that `read` gives with these further arguments, and every message with its hint.
fn read(csv: &str, arguments: &str) -> (Vec<Vec<f64>>, String) {
    let call = format!("read(\"w.csv\"{arguments})");
    let run = |text: &str| compile(text, &[], &|_| Ok(csv.into()));
    let checked = run(&spec(1, &format!("const _M = {call}"), "x"));
    let said = checked.diagnostics.iter();
    let said = said.map(|found| format!("{} {} {:?}", found.code, found.message, found.hint));
    let said = said.collect::<Vec<_>>().join("\n");
    let row = |index: usize| {
        let row = |width| run(&spec(width, "", &format!("{call}[{index}]"))).model;
        (1..=3).find_map(row).map(|model| step(&model, &[], &[]))
    };
    (
        (1..=9)
            .map_while(|index| checked.model.as_ref().and_then(|_| row(index)))
            .collect(),
        said,
    )
}

const LOGBOOK: &str = ",date,gust,remark\n0,2024-03-01,0.5,calm\n1,2024-03-02,1234.5,\n2,2024-03-03,-2,\"gale, rain\"\n";

#[test]
fn a_chosen_column_reads_the_same_however_it_was_saved() {
    for (csv, place) in [
        (LOGBOOK, 3),
        ("\"\",\"gust\"\n\"1\",0.5\n\"2\",1234.5\n\"3\",-2\n", 2),
        (
            "\"gust\" \"day\"\n\"1\" 0.5 \"Mon am\"\n\"2\" 1234.5 \"Tue\"\n\"3\" -2 NA\n",
            2,
        ),
        ("Row,gust,note\nMon,0.5,calm\nTue,1234.5\nWed,-2,a; b\n", 2),
        ("# t gust\n0 0.5\n1 1234.5\n2 -2\n", 2),
        (
            "Wind 2024;\r\nTag;gust\r\nMo;0,5\r\nDi;1.234,5\r\nMi;-2\r\n",
            2,
        ),
        (
            "time\tgust\n1 Mar 12:00\t0.5\n1 Mar 13:00\t1 234.5\n1 Mar 14:00\t-2\n",
            2,
        ),
        (
            "\"day of\nweek\",gust,note\nMon,0.5,\"calm,\n# then\n\nrain\"\nTue,\"1,234.5\",\nWed,-2,#N/A\n",
            2,
        ),
        ("code,gust\n7,0.5\n#NV,1234.5\n9,-2\n", 2),
    ] {
        for column in ["\"gust\"".to_owned(), place.to_string()] {
            let expected = vec![vec![0.5], vec![1234.5], vec![-2.0]];
            assert_eq!(
                read(csv, &format!(", column = {column}")),
                (expected, String::new()),
                "{csv:?}, {column}"
            );
        }
    }
}

#[test]
fn columns_come_in_the_order_asked_for() {
    let csv = "a,b,c\n1,2,3\n4,5,6\n";
    assert_eq!(read(csv, "").0, [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]);
    assert_eq!(
        read(csv, ", columns = [\"c\", 1]").0,
        [[3.0, 1.0], [6.0, 4.0]]
    );
    assert_eq!(
        read("1,1\n0,1\n", ", columns = 1..2").0,
        [[1.0, 1.0], [0.0, 1.0]]
    );
    assert_eq!(
        read(",0,1\n0,0.5,7\n1,1.5,8\n", ", column = \"1\"").0,
        [[7.0], [8.0]]
    );
    assert_eq!(read("\"Demand\n2023\"\n3.5\n4.5\n", "").0, [[3.5], [4.5]]);
    assert_eq!(
        read("\"Demand\n2023\"\n3.5\n4.5\n", ", column = \"Demand 2023\"").0,
        [[3.5], [4.5]]
    );
}

#[test]
fn what_could_be_misread_gets_its_cause_and_its_fix() {
    let (named, second) = (", column = \"w\"", ", column = 2");
    for (csv, arguments, parts) in [
        (
            LOGBOOK,
            "",
            &["E0409", "`date`, `gust`, `remark`", "column = \\\"gust\\\""][..],
        ),
        (
            "day,w\nMon,1\nTue,2\n",
            "",
            &["E0409", "`Mon`", "column = \\\"w\\\""],
        ),
        (
            "\"w\"\n\"1\" 0.5\n\"2\" 1.5\n",
            "",
            &["E0409", "row numbers"],
        ),
        (",0,1\n0,0.5,7\n1,1.5,8\n", "", &["E0409", "row numbers"]),
        ("w\n0.5\n\"\"\n1.5\n", "", &["E0407 line 3", "empty"]),
        ("w\n\"\"\n1.5\n", "", &["E0407 line 2", "empty"]),
        ("day,w\nMon,\nTue,1\n", named, &["E0407 line 2", "empty"]),
        ("day,w\nMon,1\nTue,NA\n", named, &["E0407 line 3", "`NA`"]),
        (
            "t,w,note\n0,0.5,\n1,1,234,\n",
            named,
            &["E0407 line 3", "4 cells"],
        ),
        ("t,w\n0,0,5\n1,1,5\n", second, &["E0407 line 2", "3 cells"]),
        ("t w v\n0 1 2\n1 3\n", named, &["E0407 line 3", "2 cells"]),
        (
            "w,note\n1,\"5 inch\n2,x\n3,\"6 inch\n",
            named,
            &["E0407 line 2", "quote"],
        ),
        ("w\n1,234.5\n999.5\n", "", &["E0408 line 2", "thousands"]),
        ("w\n1 234\n2 345\n", "", &["E0408 line 2", "thousands"]),
        ("v\tw\n0,5\t1.234\n", named, &["E0408 line 2", "1.234"]),
        (
            "hour,2023\n1,0.5\n2,1.5\n",
            second,
            &["E0407 line 1", "heading"],
        ),
        ("v,W\n1.5,2\n", named, &["E0412", "`v`, `W`"]),
        ("w,w\n1.5,2\n", named, &["E0412", "columns 1 and 2"]),
        (
            "day,w\nMon,1\nTue,2\nTotal,3\n",
            named,
            &["E0407 line 4", "`Total`"],
        ),
        ("v,w\n0.5,\n2,\n", "", &["W0120 column 2"]),
        ("w\n1\n", second, &["E0412", "no column 2"]),
        ("w\n0.5\n\n1.5\n2.5\n", "", &["W0120 line 3"]),
        ("v,w\n1.5,2\n,\n3,4\n", named, &["W0120 line 3"]),
        ("id,w\nA,1\n#2,2\n", named, &["W0120 line 3"]),
        ("w,note\n1,\"\n2,\"\n3,x\n", named, &["W0120 line 2"]),
        ("t,w\nh,kW\n1,2\n", named, &["W0106 line 2"]),
        ("day,w\nMon,\nTue,1\n", second, &["W0106 line 2"]),
        ("0,1\n1.0,0.5\n0.0,1.0\n", "", &["W0121 line 1"]),
    ] {
        let said = read(csv, arguments).1;
        assert!(
            parts.iter().all(|part| said.contains(part)),
            "{csv:?}: {said}"
        );
    }
}

/// Damage may cost an error or a warning. Without one, each row that it missed is still read.
#[test]
fn damage_never_loses_another_row_in_silence() {
    use rand::RngExt;
    const PIECES: [&str; 16] = [
        "\"", "\"\"", ",", ";", "\t", " ", "\n", "\r", "#", ".", "x", "é", "-", "7", "\u{FEFF}", "",
    ];
    let rows = [
        "Mon,11.5,calm",
        "Tue,12.5,\"a, b\"",
        "Wed,13.5,",
        "Thu,14.5,gale",
        "Fri,15.5,x",
    ];
    let (mut random, mut accepted) = (crate::testing::address(1).generator(), 0);
    for round in 0..900 {
        let mut lines: Vec<String> = ["day,w,note"]
            .into_iter()
            .chain(rows)
            .map(Into::into)
            .collect();
        let hit = random.random_range(0..lines.len());
        for _ in 0..random.random_range(1..4) {
            let mut letters: Vec<String> = lines[hit].chars().map(Into::into).collect();
            let place = random.random_range(0..letters.len());
            letters.splice(
                place..place + random.random_range(0..2),
                [PIECES[random.random_range(0..PIECES.len())].into()],
            );
            lines[hit] = letters.concat();
        }
        let (csv, column) = (
            lines.join("\n"),
            [", column = \"w\"", ", column = 2", ""][round % 3],
        );
        let text = spec(1, &format!("noise w ~ empirical(\"w.csv\"{column})"), "w");
        let checked = compile(&text, &[], &|_| Ok(csv.clone()));
        if let Some(model) = checked.model.filter(|_| checked.diagnostics.is_empty()) {
            let draws: Vec<f64> = (0..20)
                .map(|tick| step(&model, &[], &[f64::from(tick) / 20.0])[0])
                .collect();
            let is_read = |row: usize| row == hit || draws.contains(&(10.5 + row as f64));
            assert!((1..=rows.len()).all(is_read), "{csv:?}{column}: {draws:?}");
            accepted += 1;
        }
    }
    assert!(accepted > 90, "{accepted}");
}

#[test]
fn a_first_release_certificate_keeps_the_rows_that_it_was_made_from() {
    use crate::certificate::verify::{Outcome, verify};
    use crate::certificate::{self, Checksums};
    let stored = root().join("tests/certificates/format-1/data.cert.json");
    let stored = std::fs::read_to_string(stored).unwrap();
    let verifies = |rows: &str| {
        let mut certificate = certificate::parse(&stored).unwrap();
        certificate
            .spec
            .data
            .insert("steps.csv".into(), rows.into());
        certificate.checksums = Checksums::of(&certificate);
        let clock = crate::numeric::clock::Clock::unlimited();
        let outcome = verify(
            &certificate.to_json(),
            &Default::default(),
            None,
            0,
            &clock,
            &|_| {},
        );
        matches!(outcome, Ok(Outcome::Verified(verified)) if verified.deviation == 0.0)
    };
    for same in [
        "step\n0\n\"\"\n1\n",
        "\"\"\r\nstep\r\n0\r\n1\r\n\"\"\r\n",
        "\"step\n0\n1\"",
    ] {
        assert!(verifies(same), "{same:?}");
    }
    for other in ["step\n0\n\"\"\n2\n", "step\n0\nNaN\n1\n"] {
        assert!(!verifies(other), "{other:?}");
    }
}
