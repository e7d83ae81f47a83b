//! The set of an image's dark pixels, from Jaulin's lectures on contractors.
//!
//! The image is stretched over a rectangle of the plane, the *frame*. A box touches a rectangle of pixels, its
//! *window*. The contractor moves each edge of the window inward to the first line that has a pixel of the wanted
//! shade, and narrows the box to the pixels that remain. A summed-area table (Crow, *Summed-area tables for texture
//! mapping*, 1984) counts the dark pixels of any window in constant time, so each edge is found by bisection.
//!
//! The image has a *border* of one light pixel on every side, which stands for all that lies outside the frame. Pixels
//! are numbered with that border, from the left and from the bottom: along an axis, pixel k spans from k - 1 to k.

use std::sync::Arc;

use quimper_interval_core::{Bounds, Empty, Interval};

use crate::primitive::on_variables;
use crate::{AnyContractor, Separator};

/// The pixels that the border adds along an axis, one at each end. **Soundness** rests on the border, without which the
/// inner contractor would lose the points outside the frame.
const BORDER_PIXELS: usize = 2;

#[derive(Clone, Copy)]
enum Shade {
    Dark,
    Light,
}

/// The pixels from `first` to `last` along one axis, both included.
#[derive(Clone, Copy)]
struct Span {
    first: usize,
    last: usize,
}

impl Span {
    fn len(self) -> usize {
        self.last + 1 - self.first
    }
}

/// A rectangle of pixels: its columns, then its rows.
type Window = [Span; 2];

/// Where the pixels lie along one axis of the plane. Both measures are enclosed, since neither need be a double.
#[derive(Clone, Copy)]
struct Ruler {
    /// The lower edge of the frame.
    origin: Interval,
    pixel_size: Interval,
    /// The number of the upper border's pixel.
    last_pixel: usize,
}

impl Ruler {
    /// The ruler for `pixels` pixels, border included.
    fn new(frame: Bounds, pixels: usize) -> Self {
        let [origin, end] = frame.ends();
        Self {
            origin,
            pixel_size: (end - origin) / (pixels - BORDER_PIXELS) as f64,
            last_pixel: pixels - 1,
        }
    }

    /// Every pixel that `side` may touch. Pixels are closed, so a bound on a pixel's edge touches both neighbours.
    fn touched(&self, side: Interval) -> Span {
        let along = (side - self.origin) / self.pixel_size;
        // A degenerate frame gives an empty quotient, which says nothing about where the side lies.
        let along = if along.is_empty() { Interval::ENTIRE } else { along };
        let pixel = |number: f64| number.clamp(0.0, self.last_pixel as f64) as usize;
        Span {
            first: pixel(along.lo().ceil()),
            last: pixel(along.hi().floor() + 1.0),
        }
    }

    /// An interval that holds the pixels of `span`. A border pixel reaches to infinity.
    fn extent(&self, span: Span) -> Interval {
        let lo = if span.first == 0 {
            f64::NEG_INFINITY
        } else {
            (span.first - 1) as f64
        };
        let hi = if span.last == self.last_pixel {
            f64::INFINITY
        } else {
            span.last as f64
        };
        self.origin + Interval::new(lo, hi) * self.pixel_size
    }
}

/// A black and white image, as a summed-area table: any rectangle's dark pixels are counted in constant time.
///
/// ```
/// # use quimper_contractor_algebra::*;
/// # use quimper_interval_core::Interval;
/// // Of four pixels on the square [0, 2]², only the top left one is dark.
/// let image = Bitmap::new(2, 2, |column, row| column == 0 && row == 0);
/// let (mut dark, _) = image.separator([0, 1], [(0.0..=2.0).into(); 2]).into_parts();
/// let mut x = [Interval::ENTIRE; 2];
/// dark.contract(&mut x, &Indicators::new()).unwrap();
/// assert_eq!(x, [Interval::new(0.0, 1.0), Interval::new(1.0, 2.0)]);
/// ```
#[derive(Clone, Debug)]
pub struct Bitmap {
    /// The numbers of columns and of rows, border included.
    size: [usize; 2],
    /// For each corner of a pixel, row after row, the number of dark pixels below it and to its left.
    dark_before: Arc<[u32]>,
}

impl Bitmap {
    /// The image in which `dark(column, row)` tells each pixel, with row 0 at the top.
    ///
    /// # Panics
    /// If the image has 2³² pixels or more.
    pub fn new(width: usize, height: usize, dark: impl Fn(usize, usize) -> bool) -> Self {
        assert!(
            width
                .checked_mul(height)
                .is_some_and(|pixels| u32::try_from(pixels).is_ok()),
            "too many pixels"
        );
        let columns = width + BORDER_PIXELS;
        let rows = height + BORDER_PIXELS;
        let stride = columns + 1;
        let mut table = vec![0_u32; stride * (rows + 1)];
        for row in 0..rows {
            let mut dark_in_row = 0;
            for column in 0..columns {
                let in_frame = (1..=width).contains(&column) && (1..=height).contains(&row);
                dark_in_row += u32::from(in_frame && dark(column - 1, height - row));
                table[(row + 1) * stride + column + 1] = table[row * stride + column + 1] + dark_in_row;
            }
        }
        Self {
            size: [columns, rows],
            dark_before: table.into(),
        }
    }

    /// How many pixels the image has.
    pub fn pixels(&self) -> usize {
        let [columns, rows] = self.size;
        (columns - BORDER_PIXELS) * (rows - BORDER_PIXELS)
    }

    /// The dark pixels, with the image stretched over the bounded `frame` in the plane of two variables, top row
    /// uppermost.
    pub fn separator(&self, variables: [usize; 2], frame: [Bounds; 2]) -> Separator {
        Separator::new(
            self.contractor(variables, frame, Shade::Dark),
            self.contractor(variables, frame, Shade::Light),
        )
    }

    fn contractor(&self, variables: [usize; 2], frame: [Bounds; 2], shade: Shade) -> AnyContractor {
        let bitmap = self.clone();
        let rulers = [0, 1].map(|axis| Ruler::new(frame[axis], self.size[axis]));
        on_variables(variables.into(), move |x, _| {
            let touched = [0, 1].map(|axis| rulers[axis].touched(x[variables[axis]]));
            let window = bitmap.tighten(touched, shade)?;
            for axis in 0..2 {
                x[variables[axis]].narrow(rulers[axis].extent(window[axis]))?;
            }
            Ok(())
        })
    }

    /// Whether the window has a pixel of this shade.
    fn holds(&self, [columns, rows]: Window, shade: Shade) -> bool {
        let at = |column: usize, row: usize| self.dark_before[row * (self.size[0] + 1) + column];
        let dark_below = |row: usize| at(columns.last + 1, row) - at(columns.first, row);
        let dark = dark_below(rows.last + 1) - dark_below(rows.first);
        match shade {
            Shade::Dark => dark > 0,
            Shade::Light => (dark as usize) < columns.len() * rows.len(),
        }
    }

    /// The smallest window that holds all of this window's pixels of the shade.
    fn tighten(&self, mut window: Window, shade: Shade) -> Result<Window, Empty> {
        if !self.holds(window, shade) {
            return Err(Empty);
        }
        for axis in 0..2 {
            window[axis].first = self.first_line(window, axis, shade);
            window[axis].last = self.last_line(window, axis, shade);
        }
        debug_assert!(self.holds(window, shade));
        Ok(window)
    }

    /// The first line along `axis` with a pixel of the shade, in a window that has one.
    fn first_line(&self, window: Window, axis: usize, shade: Shade) -> usize {
        let Span { mut first, mut last } = window[axis];
        let mut strip = window;
        // Invariant: the line sought is from `first` to `last`.
        while first != last {
            let middle = (first + last) / 2;
            strip[axis].last = middle;
            if self.holds(strip, shade) {
                last = middle;
            } else {
                first = middle + 1;
            }
        }
        first
    }

    /// The last line along `axis` with a pixel of the shade, in a window that has one.
    fn last_line(&self, window: Window, axis: usize, shade: Shade) -> usize {
        let Span { mut first, mut last } = window[axis];
        let mut strip = window;
        // Invariant: the line sought is from `first` to `last`.
        while first != last {
            let middle = (first + last).div_ceil(2);
            strip[axis].first = middle;
            if self.holds(strip, shade) {
                first = middle;
            } else {
                last = middle - 1;
            }
        }
        last
    }
}
