//! The values that the user expects in paraboloids and rotated cones.

use super::Source;
use crate::error::{Error, subject};
use crate::model::Form;
use crate::options::Options;

/// For each cone, the scale that was given for its row by name.
pub(super) fn by_name(source: &Source<'_>, options: &Options) -> Result<Vec<Option<f64>>, Error> {
    let (model, cones) = (&source.model, &source.analysis.cones);
    let mut scales = vec![None; cones.len()];
    if let (true, Some(last), Some(scale)) =
        (source.has_objective_row && source.objective_factor != 1.0, scales.last_mut(), options.scale)
    {
        *last = Some(scale * source.objective_factor);
    }
    if options.row_scales.is_empty() {
        return Ok(scales);
    }
    let mut places: foldhash::HashMap<&str, usize> = foldhash::HashMap::default();
    if source.has_objective_row {
        places.extend(["objective", model.objective.name.as_str()].map(|name| (name, cones.len() - 1)));
    }
    let scalable = cones.iter().enumerate().filter(|(_, cone)| cone.form != Form::Norm);
    places.extend(scalable.map(|(index, cone)| (model.row_name(cone.row), index)));
    for (name, scale) in &options.row_scales {
        let Some(&index) = places.get(name.as_str()) else {
            let fault = if model.row_names().any(|row| row == name) {
                "is neither a paraboloid nor a rotated cone"
            } else {
                "is not in the model; a quadratic objective is the row `objective` under --linear"
            };
            return Err(Error::Invalid(format!(
                "a scale is given for {}, which {fault}",
                subject(&Some(name))
            )));
        };
        scales[index] =
            Some(scale * if source.is_objective(&cones[index]) { source.objective_factor } else { 1.0 });
    }
    Ok(scales)
}
