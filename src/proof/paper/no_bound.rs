//! Why a scaling factor, or one of the paper's bounds, cannot be stated. Certificates quote these.

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum NoBound {
    #[error("a discrete mode leaves the kernel without a density")]
    Mode,
    #[error("the paper's bounds need a deadline")]
    NoDeadline,
    #[error("the paper's bounds need finitely many actions")]
    RealActions,
    #[error("the noise `{0}` is not Gaussian")]
    NotGaussian(String),
    #[error("the dynamics are not linear in the state and in Gaussian noise")]
    NotLinear,
    #[error("the dynamics are undefined for some action")]
    Undefined,
    #[error("the model varies too much with the action or with `time` to be analysed")]
    TooVaried,
    #[error("the noise's covariance is singular or nearly so, so the kernel has no usable density")]
    SingularNoise,
    #[error("the matrix that multiplies the state is singular or nearly so")]
    SingularDynamics,
    #[error("safe minus target has no volume, so base points have no density on it")]
    NoVolume,
    #[error("safe minus target is not known to be bounded, so base points cannot be uniform on it")]
    Unbounded,
    #[error("it is too large or too small to be represented")]
    OutOfRange,
    #[error("racheck bounds it only for `base uniform`")]
    NotUniform,
    /// Said of B0.
    #[error("the paper's bounds are for a fixed initial state, not a distribution")]
    InitialNotFixed,
    /// Said of a whole bound.
    #[error("the paper's bounds are for initial points, not distributions")]
    InitialLaw,
    #[error("{0} has no bound: {1}")]
    Factor(&'static str, Box<NoBound>),
    #[error("at some step there is no open state to sample")]
    NoOpenState,
    #[error("no sample sizes give this accuracy")]
    NoSizes,
    /// In the words of a stored certificate.
    #[error("{0}")]
    Stated(String),
}
