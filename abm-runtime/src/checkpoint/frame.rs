//! What surrounds the records in every version of the format, as laid out in docs/checkpoints.md.
//!
//! The header has a checksum of its own, so that damage there is not taken for a new version or a
//! short file.

use std::io::{self, BufWriter, Read, Write};

use postcard::ser_flavors::{Flavor, Size};
use serde::{Deserialize, Serialize};

use super::error::corrupt;
use super::{CheckpointError, CheckpointErrorKind, Result};

/// As in PNG, the bytes around the name show up a transfer that took the file for text.
const SIGNATURE: &[u8; 8] = b"\x89ABM\r\n\x1a\n";
/// The one that is written. All up to it are read.
const VERSION: u32 = 2;
const HEADER: usize = 24;
const CHECKSUM: usize = 4;
const BUFFER: usize = 1 << 16;

pub(super) struct Payload {
    pub version: u32,
    pub bytes: Vec<u8>,
}

pub(super) fn write(writer: &mut dyn Write, payload: &impl Serialize) -> Result<()> {
    let unencodable = |error| CheckpointError::io(io::Error::other(error));
    let len: usize = postcard::serialize_with_flavor(payload, Size::default()).map_err(unencodable)?;
    let mut header = [&SIGNATURE[..], &VERSION.to_le_bytes(), &(len as u64).to_le_bytes()].concat();
    header.extend(crc32fast::hash(&header).to_le_bytes());
    writer.write_all(&header).map_err(CheckpointError::io)?;

    let mut failure = None;
    let summing = Summing { writer, checksum: crc32fast::Hasher::new() };
    let mut buffered = BufWriter::with_capacity(BUFFER, summing);
    let encoded =
        postcard::serialize_with_flavor(payload, Sink { writer: &mut buffered, failure: &mut failure });
    encoded.map_err(|error| failure.map_or_else(|| unencodable(error), CheckpointError::io))?;
    let Summing { writer, checksum } =
        buffered.into_inner().map_err(|error| CheckpointError::io(error.into_error()))?;
    writer
        .write_all(&checksum.finalize().to_le_bytes())
        .and_then(|()| writer.flush())
        .map_err(CheckpointError::io)
}

/// The payload, once it has proved whole.
pub(super) fn read(reader: &mut dyn Read) -> Result<Payload> {
    let header = read_up_to(reader, HEADER as u64)?;
    if !SIGNATURE.iter().zip(&header).all(|(expected, found)| expected == found) {
        let as_text = header.windows(3).any(|name| name == b"ABM") && !header.is_ascii();
        let hint = if as_text { "; if it once was, it has since been copied or saved as text" } else { "" };
        return Err(CheckpointError::new(
            CheckpointErrorKind::Foreign,
            format!("it is not an abm checkpoint{hint}"),
        ));
    }
    if header.len() < HEADER {
        return Err(truncated(header.len(), format_args!("at least {}", HEADER + CHECKSUM)));
    }
    verify(&header, "header")?;
    let (version, len) = (little_endian(&header[8..12]), little_endian(&header[12..20]));
    if !(1..=u64::from(VERSION)).contains(&version) {
        let message = format!(
            "the checkpoint has format version {version}, but this release reads 1 to {VERSION}; upgrade abm-runtime"
        );
        return Err(CheckpointError::new(CheckpointErrorKind::Version, message));
    }
    let rest = len.saturating_add(CHECKSUM as u64);
    let mut payload = read_up_to(reader, rest)?;
    if (payload.len() as u64) < rest {
        return Err(truncated(HEADER + payload.len(), rest.saturating_add(HEADER as u64)));
    }
    verify(&payload, "data")?;
    payload.truncate(payload.len() - CHECKSUM);
    Ok(Payload { version: version as u32, bytes: payload })
}

/// The next record of a payload, and what follows it.
pub(super) fn decode<'a, R: Deserialize<'a>>(bytes: &'a [u8]) -> Result<(R, &'a [u8])> {
    postcard::take_from_bytes(bytes).map_err(|_| corrupt("its records do not follow the format"))
}

/// Allocates for the bytes that arrive, never for a length that the data merely claims.
fn read_up_to(reader: &mut dyn Read, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    loop {
        // The last piece is cut to size, where `read_to_end` alone would double the whole.
        let piece = (most - bytes.len() as u64).min(bytes.len().max(BUFFER) as u64);
        bytes.reserve_exact(piece as usize);
        if reader.take(piece).read_to_end(&mut bytes).map_err(CheckpointError::io)? == 0 {
            return Ok(bytes);
        }
    }
}

fn verify(bytes: &[u8], part: &str) -> Result<()> {
    let (data, checksum) = bytes.split_at(bytes.len() - CHECKSUM);
    if crc32fast::hash(data).to_le_bytes() == checksum {
        return Ok(());
    }
    Err(corrupt(format_args!("the checksum of its {part} does not match")))
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn truncated(found: usize, expected: impl std::fmt::Display) -> CheckpointError {
    let message = format!("the checkpoint is truncated: it has {found} bytes of {expected}");
    CheckpointError::new(CheckpointErrorKind::Truncated, message)
}

struct Summing<'a> {
    writer: &'a mut dyn Write,
    checksum: crc32fast::Hasher,
}

impl Write for Summing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.writer.write(bytes)?;
        self.checksum.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

/// postcard's own adapter for writers drops the cause of a failure, such as a full disk.
struct Sink<'a, W> {
    writer: W,
    failure: &'a mut Option<io::Error>,
}

impl<W: Write> Flavor for Sink<'_, W> {
    type Output = ();

    #[inline]
    fn try_extend(&mut self, bytes: &[u8]) -> postcard::Result<()> {
        self.writer.write_all(bytes).map_err(|error| {
            *self.failure = Some(error);
            postcard::Error::SerializeBufferFull
        })
    }

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.try_extend(&[byte])
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}
