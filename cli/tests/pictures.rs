//! Pictures and tables.

mod common;

use common::Scratch;

const BLUE: [u8; 3] = [0x00, 0x72, 0xb2];
const GREY: [u8; 3] = [0xe4; 3];
const ROBOT: &str = "pave examples/localisation.qpr --eps 0.02";

/// The picture that a command draws.
fn pixels(command: &str) -> image::RgbImage {
    let scratch = Scratch::new();
    scratch.run(&format!("{command} -o a.png")).fails(0, "");
    image::open(scratch.path("a.png")).unwrap().into_rgb8()
}

/// How much of a large square panel the pixels of this colour would fill.
fn share(picture: &image::RgbImage, colour: [u8; 3]) -> f64 {
    picture.pixels().filter(|pixel| pixel.0 == colour).count() as f64 / 960_f64.powi(2)
}

fn svg(command: &str) -> String {
    let scratch = Scratch::new();
    scratch.run(&format!("{command} -o a.svg")).fails(0, "");
    scratch.read("a.svg")
}

#[test]
fn the_ring_fills_its_share_of_a_chosen_view() {
    let drawn = share(&pixels("pave examples/ring.qpr --view x=-9,9 --view y=-9,9"), BLUE);
    let ring = 27.0 * std::f64::consts::PI / 324.0;
    assert!((0.8 * ring..ring).contains(&drawn), "{drawn}");
}

#[test]
fn the_ring_has_its_hole_in_the_middle() {
    assert_eq!(pixels("pave examples/ring.qpr").get_pixel(156 + 500, 32 + 500).0, GREY);
}

#[test]
fn a_small_set_fills_its_picture() {
    assert!(share(&pixels(ROBOT), BLUE) > 0.2);
}

#[test]
fn a_small_set_among_far_points_gets_a_close_up() {
    assert!(share(&pixels(&format!("{ROBOT} --points examples/beacons.csv")), BLUE) > 0.1);
}

#[test]
fn specks_that_lie_far_apart_are_ringed() {
    let scratch = Scratch::new();
    let model = "variables x in [-99, 99]; y in [-99, 99]; constraints x^2 + (abs(y) - 40)^2 <= 0.01; end";
    scratch
        .write("two.qpr", model)
        .run("pave two.qpr -o a.svg")
        .fails(0, "");
    assert_eq!(scratch.read("a.svg").matches("<circle").count(), 2);
}

#[test]
fn a_hidden_set_is_not_drawn() {
    assert!(share(&pixels("pave examples/ring.qpr --hide outside"), GREY) < 1e-3);
}

#[test]
fn the_title_is_text() {
    assert!(svg("pave examples/ring.qpr --title 'a < b'").contains(">a &#60; b</text>"));
}

#[test]
fn four_variables_give_six_projections() {
    let frames = svg("solve examples/caprasse.qpr")
        .matches(r##"fill="none" stroke="#000"/>"##)
        .count();
    assert_eq!(frames, 6);
}

#[test]
fn a_pdf_is_written() {
    let scratch = Scratch::new();
    scratch.run(&format!("{ROBOT} -o a.pdf")).fails(0, "");
    assert!(std::fs::read(scratch.path("a.pdf")).unwrap().starts_with(b"%PDF-"));
}

#[test]
fn a_setting_that_does_not_fit_is_refused_before_the_search() {
    let scratch = Scratch::new();
    for (flags, saying) in [
        ("--axes x,z", "no `z` among x, y"),
        ("--view z=0,1", "no `z` among x, y"),
        ("--view x=1,0", "the lower one first"),
        ("--view x=nan,1", "finite"),
        ("--view x", "such as x=-1,2.5"),
        ("--hide outr", "no `outr` among outside, inside"),
        ("--points examples/odometry.csv", "such as `x` and `y`"),
    ] {
        let run = scratch.run(&format!("pave examples/ring.qpr -o ring.svg {flags}"));
        run.fails(2, saying);
        assert_eq!(run.out, "", "{flags}");
    }
}

#[test]
fn names_stay_text() {
    let scratch = Scratch::new();
    let saved = scratch
        .run("pave examples/ring.qpr --json")
        .out
        .replace("\"x\"", "\"=1+1\"")
        .replace("\"inside\"", "\"</script><b>&\"");
    scratch
        .write("odd.json", saved)
        .run("plot odd.json -o odd.svg -o odd.html -o odd.csv -o odd.png")
        .fails(0, "");
    assert!(scratch.read("odd.svg").contains("&#60;/script&#62;&#60;b&#62;&#38;"));
    assert!(!scratch.read("odd.html").contains("<b>"));
    assert!(scratch.read("odd.csv").starts_with("set,'=1+1_lo,'=1+1_hi,y_lo"));
}
