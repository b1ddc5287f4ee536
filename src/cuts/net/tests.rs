use super::*;

fn mean_square(net: &Net, axis: usize) -> f64 {
    let block = net.block(0..net.sampled);
    block.chunks(net.dimension).map(|u| u[axis] * u[axis]).sum::<f64>() / net.sampled as f64
}

#[test]
fn equal_area_directions_have_the_moments_of_the_sphere() {
    for sampler in [Sampler::EqualArea, Sampler::Sphere] {
        for n in [2, 3, 4, 5, 6, 7, 50, 300] {
            let net = Net::new(n, 8192, sampler, 0);
            let block = net.block(0..net.sampled);
            let (count, size) = (net.sampled as f64, n as f64);
            for axis in [0, 1, n / 2, n - 1] {
                let moment = |power| block.chunks(n).map(|u| u[axis].powi(power)).sum::<f64>() / count;
                assert!(moment(1).abs() * size.sqrt() < 0.05, "mean, n = {n}");
                assert!((moment(2) * size - 1.0).abs() < 0.06, "variance, n = {n}");
                assert!((moment(4) * size * (size + 2.0) / 3.0 - 1.0).abs() < 0.15, "kurtosis, n = {n}");
            }
            let cross = block.chunks(n).map(|u| u[0] * u[n - 1]).sum::<f64>() / count;
            assert!(cross.abs() * size < 0.05, "correlation, n = {n}");
        }
    }
}

#[test]
fn the_printed_map_crowds_the_last_axis() {
    let net = Net::new(50, 4096, Sampler::Paper, 0);
    assert!((mean_square(&net, 49) - 1.0 / 3.0).abs() < 0.01);
    assert!(mean_square(&net, 0) < 1e-6);
}

#[test]
fn every_direction_is_a_unit_vector() {
    for sampler in [Sampler::EqualArea, Sampler::Paper, Sampler::Cube, Sampler::Sphere] {
        for n in [1, 2, 3, 6, 7, 257, 600] {
            let net = Net::new(n, 700, sampler, 9);
            for u in net.block(0..net.len()).chunks(n) {
                assert!((u.iter().map(|v| v * v).sum::<f64>() - 1.0).abs() < 1e-13);
            }
        }
    }
}

#[test]
fn no_point_repeats_past_the_tables() {
    let net = Net::new(3, 200_000, Sampler::EqualArea, 0);
    let block = net.block(0..net.len());
    let distinct: std::collections::HashSet<_> =
        block.chunks(3).map(|u| (u[0].to_bits(), u[2].to_bits())).collect();
    assert_eq!(distinct.len(), 200_000);

    let mut point = vec![0.0; 1024];
    cube::sobol(5, 0, &mut point);
    assert!((0..256).filter(|&axis| (point[axis] - point[axis + 256]).abs() < 1e-5).count() < 2);
}

#[test]
fn sobol_points_form_a_net() {
    let mut cells = [0; 256];
    let mut point = [0.0; 2];
    for index in 0..256 {
        cube::sobol(index, 3, &mut point);
        cells[(point[0] * 16.0) as usize * 16 + (point[1] * 16.0) as usize] += 1;
    }
    assert_eq!(cells, [1; 256]);
}
