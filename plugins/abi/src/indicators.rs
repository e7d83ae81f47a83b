//! The indicator dictionary, to entries and back.

use std::slice::from_raw_parts;

use abi_stable::std_types::RStr;
use quimper_contractor_algebra::{Indicators, Monitor, Value};

use crate::v1::Entry;

/// The tags of `v1::Entry`. Version 1 fixes their values, and memory safety rests on both sides agreeing on them.
mod tag {
    /// A kind of value that version 1 cannot carry. Every reader skips it.
    pub(super) const UNKNOWN: u32 = 0;
    pub(super) const VARIABLES: u32 = 1;
    pub(super) const NUMBER: u32 = 2;
    pub(super) const NUMBERS: u32 = 3;
    pub(super) const INTERVALS: u32 = 4;
    pub(super) const TEXT: u32 = 5;
}

/// The entry for an indicator. The entry borrows `name` and `value`, though its type cannot say so.
#[inline(always)]
fn entry(name: &str, value: Value) -> Entry {
    // SAFETY: these are the parts of a `str`, and an entry is read only during the call that it was made for.
    let name = unsafe { RStr::from_raw_parts(name.as_ptr(), name.len()) };
    let blank = Entry {
        name,
        tag: tag::UNKNOWN,
        number: 0.0,
        data: std::ptr::null_mut(),
        length: 0,
    };
    match value {
        Value::Number(number) => Entry {
            tag: tag::NUMBER,
            number,
            ..blank
        },
        Value::Variables(list) => pointing_at(list, tag::VARIABLES, blank),
        Value::Numbers(list) => pointing_at(list, tag::NUMBERS, blank),
        Value::Intervals(list) => pointing_at(list, tag::INTERVALS, blank),
        Value::Text(text) => pointing_at(text.as_bytes(), tag::TEXT, blank),
        _ => blank,
    }
}

/// The `blank` entry with this tag, and with `list` as its data.
#[inline(always)]
fn pointing_at<T>(list: &[T], tag: u32, blank: Entry) -> Entry {
    Entry {
        tag,
        data: list.as_ptr().cast_mut().cast(),
        length: list.len(),
        ..blank
    }
}

/// Makes `entries` those of [`Indicators::iter`], whose chained iterator costs too much on this path.
#[inline(always)]
pub(crate) fn list(indicators: &Indicators, entries: &mut Vec<Entry>) {
    entries.clear();
    if let Some(scope) = indicators.scope() {
        entries.push(entry("scope", Value::Variables(scope)));
    }
    if let Some(impacted) = indicators.impacted() {
        entries.push(entry("impacted", Value::Variables(impacted)));
    }
    for (name, value) in indicators.added() {
        entries.push(entry(name, value));
    }
}

/// An entry's value, if this side knows its tag.
///
/// # Safety
/// The entry's `data` is what its tag says, and lives as long as the entry is borrowed.
#[inline(always)]
unsafe fn value(entry: &Entry) -> Option<Value<'_>> {
    let data = entry.data.cast_const();
    let length = entry.length;
    // SAFETY: the caller's promise.
    Some(unsafe {
        match entry.tag {
            tag::NUMBER => Value::Number(entry.number),
            _ if data.is_null() => return None,
            tag::VARIABLES => Value::Variables(from_raw_parts(data.cast(), length)),
            tag::NUMBERS => Value::Numbers(from_raw_parts(data.cast(), length)),
            tag::INTERVALS => Value::Intervals(from_raw_parts(data.cast(), length)),
            tag::TEXT => Value::Text(str::from_utf8_unchecked(from_raw_parts(data, length))),
            _ => return None,
        }
    })
}

/// Calls `then` with all the `entries` whose tags this side knows.
///
/// # Safety
/// Each entry's `data` is what its tag says, and outlives this call.
#[inline(always)]
pub(crate) unsafe fn with_entries<R>(
    monitor: &Monitor,
    mut entries: &[Entry],
    then: impl FnOnce(&Indicators) -> R,
) -> R {
    // `scope` and `impacted` come first and are nearly always all there is, so they take no stack frame of their own.
    let mut take = |name: &str| {
        let (entry, later) = entries.split_first().filter(|(entry, _)| entry.name.as_str() == name)?;
        // SAFETY: the caller's promise.
        let Value::Variables(list) = unsafe { value(entry) }? else {
            return None;
        };
        entries = later;
        Some(list)
    };
    let scope = take("scope");
    let impacted = take("impacted");
    if entries.is_empty() {
        return then(&Indicators::monitored(monitor).with_scope(scope).with_impacted(impacted));
    }
    // SAFETY: the caller's promise.
    unsafe {
        link(&Indicators::monitored(monitor), entries, |all| {
            then(
                &all.with_scope(scope.or(all.scope()))
                    .with_impacted(impacted.or(all.impacted())),
            )
        })
    }
}

/// Adds the entries from the last to the first, each link in its own stack frame.
///
/// # Safety
/// As for [`with_entries`].
#[inline(never)]
unsafe fn link<R>(known: &Indicators, entries: &[Entry], then: impl FnOnce(&Indicators) -> R) -> R {
    let Some((entry, earlier)) = entries.split_last() else {
        return then(known);
    };
    // SAFETY: the caller's promise covers every entry.
    unsafe {
        match value(entry) {
            Some(value) => link(&known.with(&(entry.name.as_str(), value)), earlier, then),
            None => link(known, earlier, then),
        }
    }
}
