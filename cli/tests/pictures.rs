//! Pictures and tables.

mod common;

use common::Scratch;

#[test]
fn the_ring_is_drawn_where_it_is() {
    let scratch = Scratch::new();
    scratch.run("pave examples/ring.qpr -o ring.png").fails(0, "");
    let picture = image::open(scratch.path("ring.png")).unwrap().into_rgb8();
    let share = |colour: [u8; 3]| picture.pixels().filter(|pixel| pixel.0 == colour).count() as f64 / 900_f64.powi(2);
    let ring = 27.0 * std::f64::consts::PI / 196.0;
    assert!(
        (0.8 * ring..ring).contains(&share([0x00, 0x72, 0xb2])),
        "{}",
        share([0x00, 0x72, 0xb2])
    );
    assert_eq!(picture.get_pixel(126 + 470, 30 + 470).0, [0xe4; 3]);
    scratch
        .run("pave examples/ring.qpr -o ring.svg --axes x,z")
        .fails(2, "no `z` among x, y");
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
