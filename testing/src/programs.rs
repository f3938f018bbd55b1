//! Random ground programs and their well-founded models.
