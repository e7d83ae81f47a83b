//! Which methods are worth their work. Every constant is tuning only.

/// Each method is tried this often before it is judged.
const TRIALS: u32 = 4;
/// How much of its record a method keeps at each call.
const MEMORY: f64 = 0.95;
/// Refuting a box is taken to save the work of this many boxes.
const BOXES_SAVED: f64 = 6.0;
/// A method that does not pay is tried again once the search has done this many times its work.
const PATIENCE: f64 = 25.0;

/// A way to narrow a box, beyond propagation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Affine,
    Envelope,
    Shaving,
    Taylor,
    Quantifiers,
}

#[derive(Debug)]
struct Record {
    method: Method,
    calls: u32,
    /// Sums over the calls, in which the earlier ones count less.
    weight: f64,
    gain: f64,
    work: f64,
    /// The work of the whole search at the last call.
    last_call: u64,
}

#[derive(Debug)]
pub(crate) struct Schedule {
    records: Vec<Record>,
    work_per_box: f64,
    work_before_box: u64,
}

impl Schedule {
    pub(crate) fn new(methods: impl IntoIterator<Item = Method>) -> Self {
        let record = |method| Record {
            method,
            calls: 0,
            weight: 0.0,
            gain: 0.0,
            work: 0.0,
            last_call: 0,
        };
        Self {
            records: methods.into_iter().map(record).collect(),
            work_per_box: 0.0,
            work_before_box: 0,
        }
    }

    /// Records that a box begins, after so much work in all.
    pub(crate) fn begin_box(&mut self, work: u64) {
        self.work_per_box = MEMORY * self.work_per_box + (1.0 - MEMORY) * (work - self.work_before_box) as f64;
        self.work_before_box = work;
    }

    /// The methods to call now, the most efficient first.
    pub(crate) fn due(&mut self, work: u64) -> Vec<Method> {
        let efficiency = |record: &Record| {
            if record.calls == 0 {
                -1.0
            } else {
                record.gain / record.work
            }
        };
        self.records.sort_by(|a, b| efficiency(b).total_cmp(&efficiency(a)));
        let work_per_box = self.work_per_box.max((work - self.work_before_box) as f64);
        let is_due = |record: &&Record| {
            // Nothing else can decide a quantifier.
            record.method == Method::Quantifiers
                || record.calls < TRIALS
                || record.gain * BOXES_SAVED * work_per_box >= record.work
                || (work - record.last_call) as f64 >= PATIENCE * record.work / record.weight
        };
        self.records.iter().filter(is_due).map(|record| record.method).collect()
    }

    /// Records a call that took the work from `before` to `after`. A gain of 1 is a box refuted.
    pub(crate) fn record(&mut self, method: Method, gain: f64, before: u64, after: u64) {
        for record in self.records.iter_mut().filter(|record| record.method == method) {
            record.calls = record.calls.saturating_add(1);
            record.weight = MEMORY * record.weight + 1.0;
            record.gain = MEMORY * record.gain + gain;
            record.work = MEMORY * record.work + (after - before + 1) as f64;
            record.last_call = after;
        }
    }
}
