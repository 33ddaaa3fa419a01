function restore = hide_libraries()
    % On Linux, MATLAB's copies of the C++ and BLAS libraries must not reach a Python that
    % it starts. They are off the search path until RESTORE is cleared.

    restore = [];
    search = getenv('LD_LIBRARY_PATH');
    if ~isempty(search) && ~exist('OCTAVE_VERSION', 'builtin')
        folders = strsplit(search, ':');
        restore = onCleanup(@() setenv('LD_LIBRARY_PATH', search));
        setenv('LD_LIBRARY_PATH', strjoin(folders(~startsWith(folders, matlabroot())), ':'));
    end
end
