//! Recognises compressed data by its first bytes. A file may hold several streams end to end.

use std::io::{self, Read};

use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

/// The name of the method that `bytes` are compressed with, and a reader of their contents.
pub(crate) fn decoder(bytes: &[u8]) -> Option<(&'static str, Box<dyn Read + '_>)> {
    Some(match bytes {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(bytes))),
        [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
            ("xz", Box::new(lzma_rust2::XzReader::new(bytes, true)))
        }
        [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, 0x41 | 0x72, ..] => {
            ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(bytes)))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
            ("zstd", Box::new(ZstdFrames { rest: bytes, open: None }))
        }
        _ => return None,
    })
}

/// `ruzstd` stops after one frame and leaves its checksum to the caller.
struct ZstdFrames<'a> {
    rest: &'a [u8],
    open: Option<StreamingDecoder<&'a [u8], FrameDecoder>>,
}

impl Read for ZstdFrames<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            if let Some(frame) = &mut self.open {
                let count = frame.read(buffer)?;
                if count > 0 {
                    return Ok(count);
                }
                let stored = frame.decoder.get_checksum_from_data();
                if stored.is_some() && stored != frame.decoder.get_calculated_checksum() {
                    return Err(io::Error::other("wrong checksum"));
                }
                self.rest = frame.get_ref();
                self.open = None;
            }
            match *self.rest {
                [] => break,
                // A skippable frame, as parallel compressors write.
                [0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d, ref after @ ..] => {
                    let length = u32::from_le_bytes([a, b, c, d]) as usize;
                    self.rest = after.get(length..).ok_or(io::ErrorKind::UnexpectedEof)?;
                }
                _ => self.open = Some(StreamingDecoder::new(self.rest).map_err(io::Error::other)?),
            }
        }
        Ok(0)
    }
}
