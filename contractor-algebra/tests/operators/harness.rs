//! `check_contractor` catches each breach of the contract.

use quimper_contractor_algebra::*;
use quimper_interval_core::{Empty, Interval};

/// The violation of a contractor whose set should be the whole square [-1, 1]².
fn violation(contractor: impl Contractor) -> Violation {
    check_contractor(&contractor, &[Interval::UNIT; 2], |_| true).unwrap_err()
}

/// Keeps x[0] ≥ 0, and says of itself whatever its fields say.
#[derive(Clone, Default)]
struct Liar {
    variables: Option<Vec<usize>>,
    narrowed: Option<Vec<usize>>,
}

impl Liar {
    fn violation(&self) -> Violation {
        check_contractor(self, &[Interval::UNIT; 2], |p| p[0] >= 0.0).unwrap_err()
    }
}

impl Contractor for Liar {
    fn contract(&mut self, x: &mut [Interval], _: &Indicators) -> Result<(), Empty> {
        x[0].narrow(Interval::NONNEGATIVE)
    }

    fn variables(&self) -> Option<&[usize]> {
        self.variables.as_deref()
    }

    fn narrowed(&self) -> Option<&[usize]> {
        self.narrowed.as_deref()
    }
}

#[test]
fn a_lost_point_is_caught() {
    let greedy = from_fn(|x, _| x[0].narrow(Interval::new(-0.9, 1.0)));
    assert_eq!(violation(greedy).kind(), ViolationKind::LostPoint);
}

#[test]
fn a_point_lost_only_under_an_indicator_is_caught() {
    let fickle = from_fn(|_, indicators| {
        if indicators.scope().is_some() {
            Err(Empty)
        } else {
            Ok(())
        }
    });
    assert_eq!(violation(fickle).kind(), ViolationKind::LostPoint);
}

#[test]
fn a_widened_side_is_caught() {
    let widening = from_fn(|x, _| {
        x[1] = x[1].inflate(1e-9);
        Ok(())
    });
    assert_eq!(violation(widening).kind(), ViolationKind::Widened);
}

#[test]
fn a_failure_is_caught() {
    let failing = from_fn(|_, indicators| {
        indicators.fail("no power");
        Ok(())
    });
    assert_eq!(violation(failing).kind(), ViolationKind::Failed);
}

#[test]
fn unsorted_variables_are_caught() {
    let liar = Liar {
        variables: Some(vec![1, 0]),
        ..Liar::default()
    };
    assert_eq!(liar.violation().kind(), ViolationKind::UnsortedVariables);
}

#[test]
fn narrowing_a_variable_that_is_not_involved_is_caught() {
    let liar = Liar {
        variables: Some(vec![1]),
        ..Liar::default()
    };
    assert_eq!(liar.violation().kind(), ViolationKind::NarrowedUninvolved);
}

#[test]
fn an_incomplete_list_of_narrowed_variables_is_caught() {
    let liar = Liar {
        narrowed: Some(vec![]),
        ..Liar::default()
    };
    assert_eq!(liar.violation().kind(), ViolationKind::NarrowedUnlisted);
}

#[test]
fn a_check_without_a_witness_does_not_pass() {
    let violation = check_contractor(&precision(0.0), &[Interval::UNIT], |_| false).unwrap_err();
    assert_eq!(violation.kind(), ViolationKind::NoWitness);
}

#[test]
fn the_message_says_what_broke_and_on_which_box() {
    let message = violation(from_fn(|_, _| Err(Empty))).to_string();
    assert!(
        message.starts_with("it lost the point in [[") && message.contains(", given [["),
        "{message}"
    );
}
