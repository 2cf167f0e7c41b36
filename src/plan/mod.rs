pub mod apriori;
pub mod scaling;
