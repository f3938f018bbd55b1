//! Variable trees and finished decision diagrams.
