//! Connected components, by union-find.

/// The number of components of a graph on `size` nodes, and each node's, numbered by their first nodes.
pub(crate) fn components(size: usize, edges: impl Iterator<Item = (usize, usize)>) -> (usize, Vec<usize>) {
    let mut parent: Vec<usize> = (0..size).collect();
    for (i, j) in edges {
        let (i, j) = (root(&mut parent, i), root(&mut parent, j));
        parent[i.max(j)] = i.min(j);
    }
    let (mut component, mut count) = (vec![0; size], 0);
    for node in 0..size {
        let first = root(&mut parent, node);
        component[node] = if first == node { count } else { component[first] };
        count += usize::from(first == node);
    }
    (count, component)
}

fn root(parent: &mut [usize], mut node: usize) -> usize {
    while parent[node] != node {
        parent[node] = parent[parent[node]];
        node = parent[node];
    }
    node
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn components_are_numbered_by_their_first_nodes() {
        let edges = [(5, 3), (4, 1), (3, 0), (2, 2)];
        assert_eq!(components(6, edges.into_iter()), (3, vec![0, 1, 2, 0, 1, 0]));
    }
}
