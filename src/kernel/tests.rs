mod faults;
mod noise;
mod tapes;
