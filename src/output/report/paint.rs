//! Colours and textures. None of them carries a meaning by its hue alone.

pub const INK: &str = "#1b1f24";
pub const FAINT: &str = "#69717a";
pub const RULE: &str = "#e3e6e9";
pub const WHITE: &str = "#ffffff";
/// The target, where the rest of a plot is white.
pub const TARGET: &str = "#dcefe0";
/// Blue and vermilion, which differ for every kind of colour vision.
pub const BLUE: &str = "#1f66ad";
pub const VERMILION: &str = "#c8480e";

/// Where a level is proved to be reached, and where nothing is proved of it: one dark, one light.
pub const PROVED: &str = "#6aa5d8";
pub const UNDECIDED: &str = "#ffe27a";

/// Tints of Okabe and Ito's colours, each with the lines of its texture on an 8 by 8 tile.
const CATEGORIES: [(&str, &str); 8] = [
    ("#cfe6f6", ""),
    ("#f7d08a", "M0 4H8"),
    ("#93d3bd", "M4 0V8"),
    ("#eb9f78", "M2 1.6v.8M6 5.6v.8"),
    ("#f8f3ae", "M-1 -1L9 9M7 -1L9 1M-1 7L1 9"),
    ("#e3b6d1", "M0 4H8M4 0V8"),
    ("#86b3dc", "M2 4H6"),
    ("#c9c0e8", "M1 5.5L4 2.5L7 5.5"),
];
pub const CATEGORY_COUNT: usize = CATEGORIES.len();

/// Colours whose lightness rises steadily.
#[derive(Clone, Copy)]
pub struct Ramp(&'static [[u8; 3]]);

/// After viridis.
pub const PROBABILITY: Ramp = Ramp(&[
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
]);
pub const QUANTITY: Ramp = Ramp(&[
    [35, 42, 92],
    [104, 62, 128],
    [184, 84, 118],
    [235, 140, 104],
    [251, 222, 164],
]);

impl Ramp {
    /// The colour of band `index` of `count`.
    pub fn band(self, index: usize, count: usize) -> String {
        let position = (index as f64 + 0.5) / count as f64 * (self.0.len() - 1) as f64;
        let (below, above) = (self.0[position as usize], self.0[position as usize + 1]);
        let mix = |channel: usize| {
            let (from, to) = (f64::from(below[channel]), f64::from(above[channel]));
            (from + (to - from) * position.fract()).round() as u8
        };
        format!("#{:02x}{:02x}{:02x}", mix(0), mix(1), mix(2))
    }
}

#[derive(Clone)]
pub enum Fill {
    Plain(String),
    Texture {
        ground: &'static str,
        lines: &'static str,
    },
}

pub const UNSAFE: Fill = Fill::Texture {
    ground: "#e4e5e7",
    lines: "M-1 9L9 -1M-1 5L5 -1M3 9L9 3M-1 1L1 -1M7 9L9 7",
};
/// Where a level is proved to be missed.
pub const DISPROVED: Fill = Fill::Texture {
    ground: "#f3c3ad",
    lines: "M2 1.6v.8M6 5.6v.8",
};
pub const UNDEFINED: Fill = Fill::Texture {
    ground: "#ffffff",
    lines: "M0 0L8 8M0 8L8 0",
};

impl Fill {
    pub fn category(index: usize) -> Fill {
        let (ground, lines) = CATEGORIES[index];
        Fill::Texture { ground, lines }
    }

    pub fn plain(colour: &str) -> Fill {
        Fill::Plain(colour.into())
    }

    pub fn ground(&self) -> &str {
        match self {
            Fill::Plain(colour) => colour,
            Fill::Texture { ground, .. } => ground,
        }
    }

    /// A colour for text and lines that stand on this fill.
    pub fn ink(&self) -> &'static str {
        let channel = |index: usize| {
            u32::from_str_radix(&self.ground()[1 + 2 * index..][..2], 16).unwrap_or(0)
        };
        if 30 * channel(0) + 59 * channel(1) + 11 * channel(2) < 12_500 {
            "#ffffff"
        } else {
            INK
        }
    }
}
