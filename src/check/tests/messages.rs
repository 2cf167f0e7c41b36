use super::*;

#[test]
fn every_example_compiles_without_a_warning() {
    for (path, text) in specs_in("specs") {
        let checked = check_at(&path, &text, &[]);
        assert_eq!(rendered(&checked, &path.to_string_lossy(), &text), "");
        assert!(checked.model.is_some());
    }
}
