//! Declaring complex unknowns. Each item is two real ones, `re(z)` and then `im(z)`.

use super::{Unknowns, dimensions_text, item_name};
use crate::diagnostic::{Result, Span};
use crate::lower::Lowering;
use crate::lower::complex::Complex;
use crate::lower::phrase::{Word, call_words};
use crate::lower::value::Value;
use crate::syntax::Declaration;

impl<'a> Lowering<'a, '_> {
    /// Declares an unknown of this shape whose domain is `set`, which is written at `span`.
    pub(super) fn declare_complex(
        &mut self,
        kind: Unknowns,
        declaration: &'a Declaration<'a>,
        shape: Vec<usize>,
        set: &Complex,
        span: Span,
    ) -> Result<()> {
        let name = declaration.name;
        if kind == Unknowns::Trajectories {
            let fault = span.fault("a trajectory cannot be complex");
            return Err(fault.help("declare its real and imaginary parts as two trajectories"));
        }
        self.check_rectangles(&Value::complex(&set.re, &set.im), span)?;
        let real_domains = self.item_domains(declaration, Some(set.re.clone().at(span)), &shape)?;
        let imaginary_domains = self.item_domains(declaration, Some(set.im.clone().at(span)), &shape)?;
        self.transcribe_declaration(|| {
            let opening = Word::text(format!("  {}{} in ", name.text, dimensions_text(&shape)));
            vec![
                opening,
                Word::of(&Value::complex(&set.re, &set.im), Word::Range),
                Word::text(";\n"),
            ]
        });
        let mut re = Vec::new();
        let mut im = Vec::new();
        for k in 0..shape.iter().product() {
            let item = item_name(name.text, &shape, k);
            for (part, domains, coordinates) in [("re", &real_domains, &mut re), ("im", &imaginary_domains, &mut im)] {
                let coordinate = self.add_coordinate(kind, format!("{part}({item})"), &domains[k % domains.len()]);
                self.spell(&coordinate, || call_words(part, [Word::text(&item)]));
                coordinates.push(coordinate);
            }
        }
        self.define(
            name,
            Value::complex(&Value::array(shape.clone(), re), &Value::array(shape, im)),
        )
    }
}
