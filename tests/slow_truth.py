"""The energy worked out the slow, obvious way. It shares no code with the package."""

from itertools import product

import numpy as np


def interpolate(field, cells, periodic):
    """``field`` is indexed x first; ``cells`` is one point in units of cells."""
    sizes = np.array(field.shape[:-1])
    corner = np.floor(cells).astype(int)
    corner = np.where(periodic, corner, np.clip(corner, 0, sizes - 2))
    fraction = cells - corner
    value = field[tuple(corner % sizes)].copy()
    for axis in np.argsort(-fraction):
        before = field[tuple(corner % sizes)]
        corner[axis] += 1
        value += fraction[axis] * (field[tuple(corner % sizes)] - before)
    return value


def roughness(field, steps, periodic):
    """‖LX‖², edge by edge."""
    sizes = field.shape[:-1]
    weights = [steps[1] / steps[0], steps[0] / steps[1], 1, 1]
    bend = np.zeros_like(field)
    for vertex, axis in product(np.ndindex(sizes), range(len(sizes))):
        if vertex[axis] + 1 == sizes[axis] and not periodic[axis]:
            continue
        other = (*vertex[:axis], (vertex[axis] + 1) % sizes[axis], *vertex[axis + 1 :])
        borders = sum(
            vertex[a] in (0, sizes[a] - 1) and not periodic[a]
            for a in range(len(sizes))
            if a != axis
        )
        flux = weights[axis] / 2**borders * (field[other] - field[vertex])
        bend[vertex] += flux
        bend[other] -= flux
    return (bend**2).sum(axis=tuple(range(len(sizes))))


def integrated_energy(
    fields, labels, points, time, target, low, high, periodic, prices=1, samples=40
):
    """``points`` are on the grid's axes; ``target(track, step, time)`` is the wanted value."""
    fields = [np.moveaxis(field.T, 0, -1) for field in fields]
    sizes = np.array(fields[0].shape[:-1])
    steps = (np.array(high) - low) / np.where(periodic, sizes, sizes - 1)
    error = 0.0
    for track, step in np.ndindex(len(points), points.shape[1] - 1):
        span = time[track, step + 1] - time[track, step]
        for along in (np.arange(samples) + 0.5) / samples:
            at = (1 - along) * points[track, step] + along * points[track, step + 1]
            value = interpolate(fields[labels[track]], (at - low) / steps, periodic)
            wanted = target(track, step, time[track, step] + along * span)
            error += (prices * (value - wanted) ** 2).sum() * span / samples
    smooth = sum((prices * roughness(field, steps, periodic)).sum() for field in fields)
    return 0.95 * error / np.ptp(time, axis=1).sum() + 0.05 / sizes.prod() * smooth


def sampled_fit(tracks, labels, bounds, size):
    """The least energy of a labelling in the plane, by dense least squares on sample points."""
    step = np.setdiff1d(np.arange(len(tracks.time) - 1), tracks.offsets[1:] - 1)
    span = np.diff(tracks.time)[step]
    step, span = step[span > 0], span[span > 0]
    move = tracks.coords[step + 1] - tracks.coords[step]
    label = np.repeat(labels, np.diff(tracks.offsets))[step]
    steps = (np.array(bounds[2:]) - bounds[:2]) / (size - 1)
    count, samples = labels.max() + 1, 16
    normal, right = np.zeros((count, size**2, size**2)), np.zeros((count, size**2, 2))
    for along in (np.arange(samples) + 0.5) / samples:
        cells = (tracks.coords[step] + along * move - bounds[:2]) / steps
        corner = np.floor(cells).clip(0, size - 2).astype(int)
        fx, fy = (cells - corner).T
        first = corner[:, 1] * size + corner[:, 0]
        vertices = [first, first + np.where(fx > fy, 1, size), first + size + 1]
        weights = [1 - np.maximum(fx, fy), np.abs(fx - fy), np.minimum(fx, fy)]
        for vertex, weight in zip(vertices, weights, strict=True):
            place = label * size**2 + vertex
            for axis in range(2):
                sums = np.bincount(place, weight * move[:, axis] / samples, count * size**2)
                right[..., axis] += sums.reshape(count, -1)
            for other, share in zip(vertices, weights, strict=True):
                sums = np.bincount(
                    place * size**2 + other, weight * share * span / samples, normal.size
                )
                normal += sums.reshape(normal.shape)
    line = np.diag([1.0, *[2.0] * (size - 2), 1.0])
    stencil, mass = line - np.eye(size, k=1) - np.eye(size, k=-1), line / 2
    laplacian = steps[1] / steps[0] * np.kron(mass, stencil) + steps[0] / steps[1] * np.kron(
        stencil, mass
    )
    scale = 0.95 / span.sum()
    fields = np.linalg.solve(
        scale * normal + 0.05 / size**2 * laplacian.T @ laplacian, scale * right
    )
    return scale * (((move**2).sum(axis=1) / span).sum() - (right * fields).sum())
