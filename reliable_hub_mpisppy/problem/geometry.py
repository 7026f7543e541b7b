"""Distances from positions."""

import numpy as np

from .arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def euclidean(xy: Floats) -> Floats:
    x, y = xy.T
    return np.asarray(np.hypot(x[:, None] - x, y[:, None] - y))


def great_circle(degrees: Floats) -> Floats:
    """Kilometres between (latitude, longitude) pairs, by the haversine formula."""
    lat, lon = np.radians(degrees).T
    h = np.sin((lat[:, None] - lat) / 2) ** 2
    h += np.cos(lat[:, None]) * np.cos(lat) * np.sin((lon[:, None] - lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(h, 0, 1))))


def between(positions: Floats, geographic: bool) -> Floats:
    return great_circle(positions) if geographic else euclidean(positions)
