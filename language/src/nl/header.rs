//! The ten lines that begin a file: its encoding, and how many there are of everything.

use std::ops::Range;

use super::Result;
use super::scanner::{Encoding, Scanner};
use crate::limits;

/// The header's code for big-endian IEEE doubles. 1 is little-endian, and so is 0, which says nothing, taken to be.
const BIG_ENDIAN: usize = 2;

pub(super) struct Header {
    pub(super) variables: usize,
    pub(super) constraints: usize,
    pub(super) objectives: usize,
    pub(super) logical_constraints: usize,
    pub(super) defined_variables: usize,
    /// The terms in the linear parts of all the constraints.
    pub(super) in_jacobian: usize,
    /// Whether some objective has a linear part.
    pub(super) has_gradient: bool,
    /// The variables that are 0 or 1.
    pub(super) binary: Range<usize>,
    /// The variables that are whole, the binary ones among them.
    pub(super) whole: [Range<usize>; 4],
}

/// The first `N` numbers of a line. Those after the first `needed` are 0 if they are left out.
fn numbers<const N: usize>(scanner: &mut Scanner, needed: usize) -> Result<[usize; N]> {
    let line = String::from_utf8_lossy(scanner.line());
    let mut words = line.split_whitespace();
    let mut numbers = [0; N];
    for (place, number) in numbers.iter_mut().enumerate() {
        match words.next().map(str::parse::<u32>) {
            Some(Ok(count)) => *number = count as usize,
            None if place >= needed => {}
            _ => return scanner.error(format!("this line of the header must have {needed} counts")),
        }
    }
    Ok(numbers)
}

impl Header {
    /// Leaves the scanner at the first segment, in the file's encoding.
    pub(super) fn read(scanner: &mut Scanner) -> Result<Self> {
        let is_binary = match scanner.line().first() {
            Some(b'g') => false,
            Some(b'b') => true,
            _ => return scanner.error("this is not an AMPL .nl file, which begins with `g` or `b`"),
        };
        let [variables, constraints, objectives, _, _, logical_constraints] = numbers(scanner, 3)?;
        if variables > limits::VARIABLES {
            return scanner.error(format!(
                "{variables} variables are over the limit of {}",
                limits::VARIABLES
            ));
        }
        // Each takes more than a byte, so this keeps the memory in proportion to the file.
        if variables.max(constraints).max(objectives).max(logical_constraints) > scanner.size() {
            return scanner.error("the file is too short for what its header declares");
        }
        let [_, _, complementary] = numbers(scanner, 2)?;
        if complementary > 0 {
            return scanner.refuse("complementarity constraints");
        }
        if numbers(scanner, 2)? != [0, 0] {
            return scanner.refuse("network constraints");
        }
        let [in_constraints, in_objectives, in_both] = numbers(scanner, 2)?;
        let [_, functions, arithmetic] = numbers(scanner, 2)?;
        if functions > 0 {
            return scanner.refuse("imported functions");
        }
        if is_binary && arithmetic > BIG_ENDIAN {
            return scanner.refuse("binary numbers that are not IEEE doubles");
        }

        // The variables come in four groups: nonlinear in both constraints and objectives, in constraints alone, in
        // objectives alone, and linear. The whole ones end each group.
        let [binary, linear, of_both, of_constraints, of_objectives] = numbers(scanner, 2)?;
        let ends = [0, in_both, in_constraints, in_constraints.max(in_objectives), variables];
        let counts = [of_both, of_constraints, of_objectives, binary.saturating_add(linear)];
        if (0..counts.len()).any(|k| ends[k].saturating_add(counts[k]) > ends[k + 1]) {
            return scanner.error("the counts of nonlinear and of discrete variables do not fit together");
        }
        let [in_jacobian, in_gradients] = numbers(scanner, 2)?;
        numbers::<2>(scanner, 2)?;
        let defined_variables = numbers::<5>(scanner, 5)?.into_iter().fold(0, usize::saturating_add);
        if defined_variables > scanner.size() {
            return scanner.error("the file is too short for so many defined variables");
        }
        scanner.encoding = match (is_binary, arithmetic) {
            (false, _) => Encoding::Text,
            (true, BIG_ENDIAN) => Encoding::BigEndian,
            (true, _) => Encoding::LittleEndian,
        };
        Ok(Self {
            variables,
            constraints,
            objectives,
            logical_constraints,
            defined_variables,
            in_jacobian,
            has_gradient: in_gradients > 0,
            binary: variables - linear - binary..variables - linear,
            whole: std::array::from_fn(|k| ends[k + 1] - counts[k]..ends[k + 1]),
        })
    }
}
