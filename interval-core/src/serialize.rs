//! An interval is the pair `[lo, hi]`; an infinite bound is the string `"-inf"` or `"inf"`.

use std::fmt;

use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::Interval;

/// One bound of an interval. Text formats such as JSON have no infinite numbers, so there those are strings.
struct Bound(f64);

impl Serialize for Bound {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.is_finite() || !serializer.is_human_readable() {
            // Adding zero turns -0 into 0.
            serializer.serialize_f64(self.0 + 0.0)
        } else {
            serializer.serialize_str(if self.0 < 0.0 { "-inf" } else { "inf" })
        }
    }
}

/// Reads a bound from a number, to the nearest double, or from the name of an infinity.
struct BoundVisitor;

impl Visitor<'_> for BoundVisitor {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, \"-inf\" or \"inf\"")
    }
    fn visit_f64<E: Error>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }
    fn visit_i64<E: Error>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }
    fn visit_u64<E: Error>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }
    fn visit_str<E: Error>(self, text: &str) -> Result<f64, E> {
        match text {
            "inf" => Ok(f64::INFINITY),
            "-inf" => Ok(f64::NEG_INFINITY),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

impl<'de> Deserialize<'de> for Bound {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let value = if source.is_human_readable() {
            source.deserialize_any(BoundVisitor)
        } else {
            source.deserialize_f64(BoundVisitor)
        };
        value.map(Self)
    }
}

impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (Bound(self.lo()), Bound(self.hi())).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Interval {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        let (Bound(lo), Bound(hi)) = Deserialize::deserialize(source)?;
        let interval = Self::new(lo, hi);
        // `new` changes crossed bounds and NaNs. Only the empty set's own pair, `["inf", "-inf"]`, may be crossed.
        if interval.lo() == lo && interval.hi() == hi {
            Ok(interval)
        } else {
            Err(D::Error::custom(format_args!("[{lo}, {hi}] is not an interval")))
        }
    }
}
