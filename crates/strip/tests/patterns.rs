//! What each pattern looks like, and what it draws from USB.

use std::collections::HashSet;

use proptest::prelude::*;
use strip::{Color, FRAMES_PER_PATTERN, Pattern, Show, Strip, usb_brightness};

const RED: Color = Color::rgb(255, 0, 0);
const GREEN: Color = Color::rgb(0, 255, 0);
const BLUE: Color = Color::rgb(0, 0, 255);
const BLACK: Color = Color::BLACK;

fn draw(pattern: Pattern, frame: u32, length: usize) -> Vec<Color> {
    draw_on(pattern, frame, 0, false, length)
}

fn draw_on(pattern: Pattern, frame: u32, seed: u32, has_white: bool, length: usize) -> Vec<Color> {
    let mut pixels = vec![BLACK; length];
    pattern.draw(frame, seed, has_white, &mut pixels);
    pixels
}

fn levels(color: &Color) -> [u8; 4] {
    [color.red, color.green, color.blue, color.white]
}

#[test]
fn dimming_rounds_to_the_nearest_level() {
    for level in 0..=255 {
        for brightness in 0..=255 {
            let nearest = (f64::from(level) * f64::from(brightness) / 255.0).round() as u8;
            assert_eq!(levels(&Color::rgbw(level, level, level, level).dimmed(brightness)), [nearest; 4]);
        }
    }
}

#[test]
fn a_rainbow_on_three_pixels_is_red_green_and_blue() {
    assert_eq!(draw(Pattern::Rainbow, 0, 3), [RED, GREEN, BLUE]);
}

#[test]
fn a_rainbow_turns_once_in_128_frames() {
    let mut pixels = draw(Pattern::Rainbow, 0, 8);
    assert_eq!(draw(Pattern::Rainbow, 128, 8), pixels);
    pixels.rotate_left(1);
    assert_eq!(draw(Pattern::Rainbow, 128 / 8, 8), pixels);
}

#[test]
fn a_breath_fades_to_black_and_returns_in_another_hue() {
    assert_eq!(draw(Pattern::Breathe, 0, 4), [RED; 4]);
    assert!((0..=64).rev().map(|frame| draw(Pattern::Breathe, frame, 1)[0].red).is_sorted());
    assert_eq!(draw(Pattern::Breathe, 64, 4), [BLACK; 4]);
    let next = draw(Pattern::Breathe, 128, 1)[0];
    assert_eq!(levels(&next).into_iter().max(), Some(255));
    assert_ne!(next, RED);
}

#[test]
fn a_wipe_covers_the_last_colour_in_50_frames() {
    assert_eq!(draw(Pattern::Wipe, 0, 4), [RED, BLACK, BLACK, BLACK]);
    assert_eq!(draw(Pattern::Wipe, 49, 4), [RED; 4]);
    assert_eq!(draw(Pattern::Wipe, 74, 4), [GREEN, GREEN, RED, RED]);
    assert_eq!(draw(Pattern::Wipe, 150, 4), [RED, BLUE, BLUE, BLUE]);
}

#[test]
fn snakes_crawl_head_first_a_pixel_every_four_frames() {
    let pixels = draw(Pattern::Snakes, 0, 40);
    assert_eq!([pixels[3], pixels[4], pixels[9], pixels[15], pixels[21]], [RED, BLACK, GREEN, BLUE, RED]);
    assert!(pixels[..4].is_sorted_by(|tail, head| tail.red < head.red));
    assert_eq!(draw(Pattern::Snakes, 4, 41)[1..], pixels);
}

#[test]
fn random_colours_differ_between_pixels_strips_and_moments() {
    let frames =
        [(0, 0), (0, 1), (10, 0)].map(|(frame, seed)| draw_on(Pattern::Random, frame, seed, false, 20));
    assert_eq!(frames.iter().flatten().map(levels).collect::<HashSet<_>>().len(), 3 * 20);
}

#[test]
fn one_pixel_in_sixteen_sparkles_and_each_gets_its_turn() {
    let mut flashed = HashSet::new();
    for frame in 0..1000 {
        let pixels = draw(Pattern::Sparkle, frame, 32);
        let lit: Vec<_> = (0..32).filter(|&index| pixels[index] != BLACK).collect();
        assert_eq!(
            lit.iter().map(|&index| pixels[index]).collect::<Vec<_>>(),
            [Color::rgb(255, 255, 255); 2]
        );
        flashed.extend(lit);
    }
    assert_eq!(flashed.len(), 32);
}

#[test]
fn greys_use_the_white_channel_where_there_is_one() {
    let ramp = [0, 64, 128, 192];
    assert_eq!(draw_on(Pattern::Greys, 0, 0, false, 4), ramp.map(|level| Color::rgb(level, level, level)));
    assert_eq!(draw_on(Pattern::Greys, 0, 0, true, 4), ramp.map(|level| Color::rgbw(0, 0, 0, level)));
}

#[test]
fn no_pattern_draws_more_than_300_milliamps() {
    for (lanes, length, has_white) in [(1, 8, false), (1, 60, false), (1, 150, true), (8, 128, false)] {
        let mut pixels = vec![BLACK; lanes * length];
        let mut strips: Vec<_> = pixels.chunks_mut(length).map(|lane| Strip::new(lane, has_white)).collect();
        let mut show = Show::new(&mut strips);
        for _ in 0..FRAMES_PER_PATTERN * Pattern::ALL.len() as u32 {
            let pixels = show.next_frame(0..lanes).iter().flat_map(|strip| strip.as_ref());
            let total: u32 = pixels.flat_map(levels).map(u32::from).sum();
            assert!(total * 20 <= 300 * 255, "{lanes} × {length} pixels draw {} mA", total * 20 / 255);
        }
    }
}

#[test]
fn brightness_falls_with_length_but_never_to_zero() {
    // 300 mA is 1275 levels of white at 60 mA for 255.
    assert_eq!([0, 8, 60, 150, 1024, 20_000].map(usb_brightness), [64, 64, 21, 8, 1, 1]);
}

proptest! {
    #[test]
    fn a_frame_does_not_depend_on_what_was_there_before(
        pattern in prop::sample::select(&Pattern::ALL),
        frame in prop_oneof![any::<u32>(), u32::MAX - 100..],
        has_white: bool,
        length in 0..70_usize,
    ) {
        let mut used = vec![Color::rgbw(1, 2, 3, 4); length];
        pattern.draw(frame, 0, has_white, &mut used);
        prop_assert_eq!(used, draw_on(pattern, frame, 0, has_white, length));
    }
}
