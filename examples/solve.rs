//! Builds a spec in Rust, certifies it for three heaters, and asks the last policy what to do.
//!
//! Run it with `cargo run --release --example solve`.

use std::process::ExitCode;

use racheck::{Certificate, Spec};

const ROOM: &str = "
    const power = 1
    state temperature: real
    action heat: {off = 0, on = 1}
    noise draught ~ normal(0, sd = 0.4)

    temperature' = temperature + 0.05 * (5 - temperature) + power * heat + draught

    safe temperature in 18..21
    horizon 12
    initial temperature = 19.5
";

fn main() -> ExitCode {
    match compare_heaters() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}

fn compare_heaters() -> Result<(), racheck::Error> {
    let room = Spec::new(ROOM).name("room.ra").accuracy(0.005);
    let mut json = String::new();
    for power in [0.6, 0.8, 1.2] {
        let problem = room.clone().set("power", power.to_string()).check()?;
        let certificate = problem.solve()?;
        let answer = certificate.answers()[0];
        // Bounds are rounded outwards, so that what is printed still holds.
        let (lower, upper) = (
            (answer.lower * 1e4).floor() / 1e4,
            (answer.upper * 1e4).ceil() / 1e4,
        );
        println!(
            "power {power}: {:?}, between {lower:.4} and {upper:.4}",
            certificate.status()
        );
        json = certificate.to_json();
    }

    // Whoever is handed the JSON can check it and run its policy.
    let received = Certificate::from_json(&json)?;
    received.verify()?;
    for temperature in [18.5, 19.5, 20.5] {
        let heat = received.action(3, &[temperature])?[0];
        println!("at step 3 and {temperature} degrees: heat = {heat}");
    }
    Ok(())
}
