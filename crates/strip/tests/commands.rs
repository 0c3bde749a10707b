//! Serial bytes in, replies and pixels out.

use proptest::prelude::*;
use strip::{Color, Command, Error, FRAMES_PER_PATTERN, LineReader, Pattern, Show, Strip};

const RED: Color = Color::rgb(255, 0, 0);
const GREEN: Color = Color::rgb(0, 255, 0);
/// The brightness of a dozen pixels.
const DIM: u8 = 64;

/// Runs `test` on a show of four RGB pixels (S0) and eight RGBW pixels (S1).
fn with_show<T>(test: impl FnOnce(&mut Show) -> T) -> T {
    let (mut short, mut long) = ([Color::BLACK; 4], [Color::BLACK; 8]);
    test(&mut Show::new(&mut [Strip::new(&mut short, false), Strip::new(&mut long, true)]))
}

fn send(show: &mut Show, bytes: impl AsRef<[u8]>) -> Vec<Result<(), Error>> {
    let mut reader = LineReader::default();
    let reply =
        |&byte| Some(reader.push(byte)?.and_then(Command::parse).and_then(|command| show.obey(command)));
    bytes.as_ref().iter().filter_map(reply).collect()
}

fn next_frame(show: &mut Show) -> Vec<Vec<Color>> {
    show.next_frame(0..2).iter().map(|strip| strip.as_ref().to_vec()).collect()
}

fn drawn(pattern: Pattern, frame: u32, strip: usize, brightness: u8) -> Vec<Color> {
    let mut pixels = vec![Color::BLACK; [4, 8][strip]];
    pattern.draw(frame, strip as u32, strip == 1, &mut pixels);
    pixels.iter().map(|pixel| pixel.dimmed(brightness)).collect()
}

#[test]
fn strips_cycle_through_every_pattern_one_apart() {
    with_show(|show| {
        for turn in 0..=Pattern::ALL.len() {
            for frame in 0..FRAMES_PER_PATTERN {
                let meant = [0, 1].map(|strip| drawn(Pattern::ALL[(turn + strip) % 7], frame, strip, DIM));
                assert_eq!(next_frame(show), meant);
            }
        }
    });
}

#[test]
fn a_colour_fills_every_strip_exactly_and_stays() {
    with_show(|show| {
        assert_eq!(send(show, "FF8001\nbrightness 3\n"), [Ok(()); 2]);
        let orange = Color::rgb(0xff, 0x80, 0x01);
        for _ in 0..2 * FRAMES_PER_PATTERN {
            assert_eq!(next_frame(show), [vec![orange; 4], vec![orange; 8]]);
        }
    });
}

#[test]
fn a_pixel_is_counted_from_zero_on_each_strip_that_has_it() {
    with_show(|show| {
        assert_eq!(send(show, "FF0000\nP3 00FF00\nP7 00FF00\n"), [Ok(()); 3]);
        let quarter = [RED, RED, RED, GREEN];
        assert_eq!(next_frame(show), [quarter.to_vec(), quarter.repeat(2)]);
    });
}

#[test]
fn setting_a_pixel_freezes_the_others() {
    with_show(|show| {
        let mut meant = next_frame(show);
        assert_eq!(send(show, "P0 00FF00\n"), [Ok(())]);
        (meant[0][0], meant[1][0]) = (GREEN, GREEN);
        assert_eq!(next_frame(show), meant);
        assert_eq!(next_frame(show), meant);
    });
}

#[test]
fn a_strip_prefix_leaves_the_other_strips_animating() {
    with_show(|show| {
        assert_eq!(send(show, "S1 01020304\n"), [Ok(())]);
        assert_eq!(next_frame(show), [drawn(Pattern::Rainbow, 0, 0, DIM), vec![Color::rgbw(1, 2, 3, 4); 8]]);
    });
}

#[test]
fn a_pattern_name_goes_back_to_animating_and_stays_on_it() {
    let names = ["rainbow", "breathe", "wipe", "snakes", "random", "sparkle", "greys"];
    for (name, pattern) in names.into_iter().zip(Pattern::ALL) {
        assert!(Error::UnknownCommand.message().contains(name));
        with_show(|show| {
            next_frame(show);
            assert_eq!(send(show, format!("FF0000\n{name}\n")), [Ok(()); 2]);
            for frame in 0..FRAMES_PER_PATTERN + 10 {
                assert_eq!(next_frame(show), [0, 1].map(|strip| drawn(pattern, frame, strip, DIM)));
            }
        });
    }
}

#[test]
fn cycle_starts_over_at_the_chosen_brightness() {
    with_show(|show| {
        next_frame(show);
        assert_eq!(send(show, "greys\nbrightness 255\ncycle\n"), [Ok(()); 3]);
        assert_eq!(
            next_frame(show),
            [drawn(Pattern::Rainbow, 0, 0, 255), drawn(Pattern::Breathe, 0, 1, 255)]
        );
    });
}

#[test]
fn case_spacing_and_line_endings_do_not_matter() {
    with_show(|show| {
        assert_eq!(send(show, "RainBow\rff0000\r\n  s0\tp1  00ff00 \nP2 00Ff00\r"), [Ok(()); 4]);
        assert_eq!(next_frame(show)[0], [RED, GREEN, GREEN, RED]);
    });
}

#[test]
fn a_bad_line_gets_one_error_and_changes_nothing() {
    let cases = [
        ("", Error::UnknownCommand),
        ("FF000", Error::UnknownCommand),
        ("FF00000", Error::UnknownCommand),
        ("+F0000", Error::UnknownCommand),
        ("FF00é", Error::UnknownCommand),
        ("FF0000 extra", Error::UnknownCommand),
        ("P-1 FF0000", Error::UnknownCommand),
        ("P FF0000", Error::UnknownCommand),
        ("S0", Error::UnknownCommand),
        ("P3", Error::BadColor),
        ("P3 GG0000", Error::BadColor),
        ("P8 FF0000", Error::NoSuchPixel),
        ("S0 P4 FF0000", Error::NoSuchPixel),
        ("P18446744073709551616 FF0000", Error::NoSuchPixel),
        ("S2 FF0000", Error::NoSuchStrip),
        ("FF000001", Error::NoWhiteChannel),
        ("brightness", Error::BadBrightness),
        ("brightness 256", Error::BadBrightness),
        (&format!("{:>65}", "FF0000"), Error::LineTooLong),
        (&format!("{:<1000}", "FF0000"), Error::LineTooLong),
    ];
    let untouched = with_show(|show| [next_frame(show), next_frame(show)]);
    for (line, error) in cases {
        with_show(|show| {
            assert_eq!(send(show, format!("{line}\r\n")), [Err(error)], "{line}");
            assert_eq!([next_frame(show), next_frame(show)], untouched, "{line}");
        });
    }
}

#[test]
fn a_line_of_64_bytes_is_not_too_long() {
    assert_eq!(with_show(|show| send(show, format!("{:>64}\n", "FF0000"))), [Ok(())]);
}

proptest! {
    #[test]
    fn a_command_works_after_any_noise(noise in prop::collection::vec(any::<u8>(), 0..300)) {
        with_show(|show| {
            assert_eq!(send(show, [&noise[..], b"\n00FF00\n"].concat()).last(), Some(&Ok(())));
            assert_eq!(next_frame(show), [vec![GREEN; 4], vec![GREEN; 8]]);
        });
    }
}
